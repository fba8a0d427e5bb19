// The playground: wires the sources of data, the controls and the charts together.

import { curl, post, request } from "./api.js";
import { Chart } from "./chart.js";
import { Controls, fill, find, select } from "./controls.js";
import { examples } from "./examples.js";
import { curvePlot, stepPlots, summary } from "./plots.js";

/**
 * @typedef {import("./api.js").Answer} Answer
 * @typedef {import("./api.js").Batch} Batch
 * @typedef {{title: string, about: string, body: Blob, file: string, text?: string}} Source
 */

/** @type {(id: string) => HTMLElement} */
const element = (id) => find(id, HTMLElement);

/** @type {Source} */
let source;
/** @type {Batch | undefined} */
let batch;
/** @type {import("./chart.js").Range | undefined} */
let view;
let showingSteps = false;
let running = new AbortController();

const charts = [["curve", "Data, curve and band"], ["bins", "Totals of the bins"], ["stabilised", "Stabilised data"], ["residuals", "Residuals"]]
  .map(([id, label]) => new Chart(element(id), label, setView));

/** @param {import("./chart.js").Range | undefined} next */
function setView(next) {
  view = next;
  for (const chart of charts) chart.setView(view);
}

/** @param {unknown} error nothing, to clear it */
function showError(error) {
  element("error").hidden = !error;
  element("error").textContent = error instanceof Error ? error.message : "";
  element("curve-view").hidden = Boolean(error) || showingSteps;
  element("steps-view").hidden = Boolean(error) || !showingSteps;
  for (const id of ["under", "summary", "warnings"]) element(id).hidden = Boolean(error);
  find("download", HTMLButtonElement).disabled = Boolean(error);
}

/**
 * Runs a step in place of any earlier one, and shows its failure.
 * @param {(signal: AbortSignal) => Promise<void>} step
 */
async function run(step) {
  running.abort();
  const { signal } = (running = new AbortController());
  element("result").ariaBusy = "true";
  const error = await step(signal).catch((/** @type {unknown} */ cause) => cause);
  if (signal.aborted) return;
  showError(error);
  element("result").ariaBusy = "false";
}

/** @returns {string} the route that a caller would use for this data */
const route = () => (batch && batch.series.length > 1 ? "smooth/batch" : "smooth");

/** @param {AbortSignal} signal */
async function fit(signal) {
  const query = controls.query(), shown = new URLSearchParams(query);
  batch = undefined;
  element("curl").textContent = curl(route(), query, source);
  for (const [name, value] of [["format", "rows"], ["grid", "regular"], ["residuals", "true"]]) shown.set(name, value);
  // The batch route takes one series or many, so any file can be shown.
  const answer = /** @type {Batch} */ (await (await post("smooth/batch", shown, source.body, signal)).json());
  signal.throwIfAborted();
  batch = answer;
  element("curl").textContent = curl(route(), query, source);
  element("series-field").hidden = batch.series.length < 2;
  fill("series", batch.series.map((s, i) => [i, s.name || `series ${i + 1}`]), Math.max(select("series").selectedIndex, 0));
  await show(signal);
}

/** @param {AbortSignal} signal */
async function show(signal) {
  if (!batch) return fit(signal);
  const answer = batch.series[select("series").selectedIndex];
  if (!answer) throw new Error(batch.warnings[0]?.message ?? "The data hold no series.");
  if ("error" in answer) throw new Error(answer.error.detail);
  const averaged = Number(select("average").value);
  charts[0].plot = curvePlot(answer, averaged);
  element("average-key").hidden = !averaged;
  element("band-key").hidden = !("lower" in answer.rows[0]);
  element("band-label").textContent = `${select("confidence").selectedOptions[0].text} band`;
  element("summary").textContent = summary(answer.diagnostics);
  element("warnings").replaceChildren(...[...batch.warnings, ...answer.warnings].map((w) => Object.assign(document.createElement("li"), { textContent: w.message })));
  if (showingSteps) await showSteps(answer, signal);
  setView(view);
}

const fitOptions = ["method", "smoothing", "confidence", "dispersion", "grid", "residuals", "wavelet", "boundary", "coarse_level", "block_length"];

/**
 * @param {Answer} answer
 * @param {AbortSignal} signal
 */
async function showSteps(answer, signal) {
  const query = controls.query(), { bin_size: size, columns } = answer.diagnostics;
  for (const name of fitOptions) query.delete(name);
  if (!query.has("bins")) query.set("bin_size", String(size));
  if (route() !== "smooth" && columns?.value) query.set("value_column", columns.value);
  query.set("format", "rows");
  const response = await post("vst", query, source.body, signal).catch((/** @type {unknown} */ cause) => {
    throw route() === "smooth" ? cause : new Error("The steps can be shown for a file of one series, or of one column for each.");
  });
  stepPlots(answer, await response.json()).forEach((plot, i) => (charts[i + 1].plot = plot));
  element("bins-title").textContent = size === 1 ? "1. Bin: each point is its own bin" : `1. Bin: the totals of ${Math.round(size)} points at a time`;
}

/**
 * @param {Source} next
 * @param {string} family
 * @param {string} extra
 * @param {AbortSignal} signal
 */
async function load(next, family, extra, signal) {
  // A JSON request may name its own family. It moves to the control, where it can be changed.
  if (next.body.size < 5e6 && /^\s*\{/.test(await next.body.slice(0, 40).text())) {
    const text = await next.body.text(), own = /"family"\s*:\s*"(\w+)"/.exec(text);
    if (own && !text.includes('"series"')) {
      family = own[1].toLowerCase();
      next.body = new Blob([text.replace(own[0], '"family": null')]);
    }
  }
  signal.throwIfAborted();
  source = next;
  view = undefined;
  select("series").replaceChildren();
  element("series-field").hidden = true;
  controls.reset(family, extra);
  element("title").textContent = next.title;
  element("about").textContent = next.about;
  for (const button of element("examples").children) button.ariaPressed = String(button.textContent === next.title);
  await fit(signal);
}

/** @param {import("./examples.js").Example} example */
function loadExample(example) {
  run(async (signal) => load({ ...example, body: await (await request(example.file, { signal })).blob() }, example.family, example.extra ?? "", signal));
}

/** @param {File | undefined} file */
function loadFile(file) {
  if (file) run((signal) => load({ title: file.name, about: "Your file. The service keeps none of it.", body: file, file: file.name }, "auto", "", signal));
}

async function download() {
  const query = controls.query();
  query.set("format", "csv");
  const href = URL.createObjectURL(await (await post(route(), query, source.body)).blob());
  Object.assign(document.createElement("a"), { href, download: "ratecurve.csv" }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

function listen() {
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

  onClick("show-paste", () => {
    element("paste").hidden = !element("paste").hidden;
    element("show-paste").ariaExpanded = String(!element("paste").hidden);
    text.focus();
  });
  element("paste").addEventListener("submit", (e) => {
    e.preventDefault();
    const pasted = { title: "Pasted data", about: "", body: new Blob([text.value]), file: "data.csv", text: text.value.length < 2000 ? text.value : undefined };
    run((signal) => load(pasted, "auto", "", signal));
  });

  element("controls").addEventListener("submit", (e) => e.preventDefault());
  element("controls").addEventListener("change", (e) => run(e.target === select("average") || e.target === select("series") ? show : fit));
  for (const id of ["show-curve", "show-steps"]) {
    onClick(id, () => {
      showingSteps = id === "show-steps";
      element("show-curve").ariaPressed = String(!showingSteps);
      element("show-steps").ariaPressed = String(showingSteps);
      run(show);
    });
  }
  onClick("zoom-in", () => charts[0].zoom(0.5));
  onClick("zoom-out", () => charts[0].zoom(2));
  onClick("zoom-reset", () => setView(undefined));
  onClick("download", () => download().catch(showError));
  onClick("copy", () => {
    // Without HTTPS there is no clipboard; the command is then selected, ready to copy.
    getSelection()?.selectAllChildren(element("curl"));
    navigator.clipboard?.writeText(element("curl").textContent ?? "").catch(() => {});
  });
}

/** @type {Controls} */
let controls;
try {
  controls = new Controls(await (await request("families")).json());
  listen();
  loadExample(examples[0]);
} catch (error) {
  showError(error);
}
