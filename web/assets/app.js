// The playground: wires the controls to the service and the charts.

import { request } from "./api.js";
import { download, explain, fit, redraw, run } from "./asking.js";
import { controls, select } from "./controls.js";
import { examples } from "./examples.js";
import { charts, chooseView, setView, showError } from "./results.js";
import { listenForData, loadExample, loadQuery } from "./sources.js";
import { chosen, element, state, views } from "./state.js";

async function copy() {
  await state.settled;
  // Without HTTPS there is no clipboard; the command is then selected, ready to copy.
  getSelection()?.selectAllChildren(element("curl"));
  const copied = await navigator.clipboard?.writeText(element("curl").textContent ?? "").then(() => true, () => false);
  element("copy").textContent = copied ? "Copied" : "Selected: press Ctrl-C";
  setTimeout(() => (element("copy").textContent = "Copy"), 3000);
}

/** @param {AbortSignal} signal */
async function explainInSight(signal) {
  await explain(signal);
  element("change-summary").scrollIntoView({ block: "nearest" });
}

function listen() {
  /** @type {(id: string, action: () => unknown) => void} */
  const onClick = (id, action) => element(id).addEventListener("click", action);
  element("controls").addEventListener("submit", (e) => e.preventDefault());
  element("controls").addEventListener("change", (e) => run(e.target === select("average") ? redraw : fit));
  element("series").addEventListener("change", () => {
    state.chosen = select("series").selectedIndex;
    run(redraw);
  });
  // A cure's button goes with its message, so the focus moves to the result.
  document.addEventListener("click", ({ target }) => {
    if (!(target instanceof HTMLButtonElement && target.classList.contains("cure"))) return;
    controls.set(target.name, target.value);
    element("result").focus();
    run(fit);
  });
  for (const name of views) {
    onClick(`show-${name}`, () => {
      chooseView(name);
      run(fit);
    });
  }
  onClick("zoom-in", () => charts[0].zoom(0.5));
  onClick("zoom-out", () => charts[0].zoom(2));
  onClick("zoom-reset", () => setView(undefined));
  onClick("download", () => download().catch((/** @type {Error} */ cause) => Object.assign(element("download-error"), { hidden: false, textContent: cause.message })));
  charts[0].onPick = (index) => {
    const time = chosen()?.rows[index]?.time;
    if (time === undefined) return;
    controls.set("since", String(time));
    run(explainInSight);
  };
  onClick("copy", copy);
}

try {
  /** @type {import("./api.js").Catalogue} */
  const catalogue = await (await request("families")).json(), linked = new URLSearchParams(location.search).get("query");
  controls.offer(catalogue);
  element("show-promql").hidden = !catalogue.data_source;
  listen();
  listenForData();
  if (linked && catalogue.data_source) {
    element("show-promql").click();
    loadQuery(linked);
  } else loadExample(examples[0]);
} catch (error) {
  showError(error);
}
