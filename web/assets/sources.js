// Takes in new data: an example, a file, a paste or a query. Each starts with clean controls.

import { ownFamily, request } from "./api.js";
import { fit, run } from "./asking.js";
import { controls, find, select } from "./controls.js";
import { examples } from "./examples.js";
import { charts, chooseView } from "./results.js";
import { element, state } from "./state.js";

/**
 * @param {import("./state.js").Source} next
 * @param {import("./controls.js").Shown} shown
 * @param {AbortSignal} signal
 */
async function load(next, shown, signal) {
  // A JSON request may name its own family. It moves to the control, where it can be changed.
  next.isTable = !/^\s*\{/.test(await next.body.slice(0, 40).text());
  if (next.body.size < 5e6 && !next.isTable) {
    const text = await next.body.text(), own = ownFamily.exec(text);
    if (own && !text.includes('"series"')) {
      shown = { ...shown, family: own[1].toLowerCase() };
      next.withoutFamily = true;
      next.body = new Blob([text.replace(own[0], '"family": null')]);
    }
  }
  signal.throwIfAborted();
  state.source = next;
  controls.reset(shown);
  begin(next.title, next.about, undefined);
  await fit(signal);
}

/**
 * Clears the page for new data.
 * @param {string} title
 * @param {string} about
 * @param {import("./promql.js").Question | undefined} question
 */
function begin(title, about, question) {
  Object.assign(state, { view: undefined, batch: undefined, queried: undefined, chosen: 0, question });
  charts[0].mark = undefined;
  if (question || state.showing === "cycle") chooseView("curve");
  document.body.classList.toggle("queried", Boolean(question));
  for (const id of ["show-cycle", "show-steps", "download"]) element(id).hidden = Boolean(question);
  for (const id of ["series", "columns"]) element(id).replaceChildren();
  element("change").hidden = true;
  element("series-field").hidden = true;
  element("title").textContent = title;
  element("about").textContent = about;
  for (const button of element("examples").children) button.ariaPressed = String(button.textContent === title);
}

/** @param {import("./examples.js").Example} example */
export function loadExample(example) {
  run(async (signal) => load({ ...example, served: true, body: await (await request(example.file, { signal })).blob() }, example, signal));
}

/** @param {File | undefined} file it is copied, since a browser cannot read one that has been saved again */
function loadFile(file) {
  if (!file) return;
  const source = { title: file.name, about: "Your file. The service keeps none of it.", file: file.name };
  run(async (signal) => load({ ...source, body: new Blob([await file.arrayBuffer()]) }, { incidents: true }, signal));
}

/** @param {string} query */
export function loadQuery(query) {
  find("query", HTMLTextAreaElement).value = query;
  if (!state.question) controls.reset({});
  begin(query, "Prometheus's own answer as dots, and what a panel gets as a line.", { query, seconds: Number(select("range").value) });
  run(fit);
}

export function listenForData() {
  /** @type {(id: string, action: () => unknown) => void} */
  const onClick = (id, action) => element(id).addEventListener("click", action);
  const file = find("file", HTMLInputElement), text = find("text", HTMLTextAreaElement);
  element("examples").append(...examples.map((example) =>
    Object.assign(document.createElement("button"), { type: "button", textContent: example.title, onclick: () => loadExample(example) })));

  onClick("choose-file", () => file.click());
  file.addEventListener("change", () => {
    loadFile(file.files?.[0]);
    file.value = ""; // so that the same file can be chosen again
  });
  document.addEventListener("dragover", (e) => {
    if (!e.dataTransfer?.types.includes("Files")) return;
    e.preventDefault();
    document.body.classList.add("dropping");
  });
  document.addEventListener("dragleave", () => document.body.classList.remove("dropping"));
  document.addEventListener("drop", (e) => {
    document.body.classList.remove("dropping");
    if (e.dataTransfer?.files.length) e.preventDefault();
    loadFile(e.dataTransfer?.files[0]);
  });

  for (const id of ["paste", "promql"]) {
    onClick(`show-${id}`, () => {
      element(id).hidden = !element(id).hidden;
      element(`show-${id}`).ariaExpanded = String(!element(id).hidden);
      element(id).querySelector("textarea")?.focus();
    });
  }
  element("promql").addEventListener("submit", (e) => {
    e.preventDefault();
    loadQuery(find("query", HTMLTextAreaElement).value);
  });
  element("paste").addEventListener("submit", (e) => {
    e.preventDefault();
    run((signal) => load({ title: "Pasted data", about: "", body: new Blob([text.value]), file: "data.csv", text: text.value }, { incidents: true }, signal));
  });
}
