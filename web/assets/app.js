// The playground: wires the sources of data, the controls and the charts together.

import { curl, post, request } from "./api.js";
import { Chart } from "./chart.js";
import { Controls, fill, find, select } from "./controls.js";
import { examples } from "./examples.js";
import { incidentItems } from "./incidents.js";
import { curvePlot, cyclePlot, stepPlots, summary } from "./plots.js";
import { ask, command, form } from "./promql.js";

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
/** @type {import("./promql.js").Question | undefined} in place of the source */
let question;
/** @type {Awaited<ReturnType<typeof ask>> | undefined} */
let queried;
const views = ["curve", "cycle", "steps"];
let showing = views[0];
let running = new AbortController();

const charts = [["curve", "Data, curve and band"], ["bins", "Totals of the bins"], ["stabilised", "Stabilised data"], ["residuals", "Residuals"]]
  .map(([id, label]) => new Chart(element(id), label, setView));

/** @type {Chart[]} */
const cycleCharts = ["short-cycle", "long-cycle"].map((id, i) => new Chart(element(id), "The cycle's shape", (next) => cycleCharts[i].setView(next)));

/** @param {string} name */
function chooseView(name) {
  showing = name;
  for (const other of views) element(`show-${other}`).ariaPressed = String(other === name);
}

/** @param {import("./chart.js").Range | undefined} next */
function setView(next) {
  view = next;
  for (const chart of charts) chart.setView(view);
}

/** @param {unknown} error nothing, to clear it */
function showError(error) {
  element("error").hidden = !error;
  element("error").textContent = error instanceof Error ? error.message : "";
  for (const name of views) element(`${name}-view`).hidden = Boolean(error) || name !== showing;
  for (const id of ["summary", "warnings"]) element(id).hidden = Boolean(error);
  element("incident-list").hidden = Boolean(error) || showing !== "curve";
  element("under").hidden = Boolean(error) || showing === "cycle";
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
  if (question) return askPrometheus(question, signal);
  const options = controls.query(), shown = new URLSearchParams(options);
  batch = undefined;
  element("curl").textContent = curl(route(), options, source);
  if (showing === "cycle") shown.set("trend", "true");
  for (const [name, value] of [["format", "rows"], ["grid", "regular"], ["residuals", "true"]]) shown.set(name, value);
  // The batch route takes one series or many, so any file can be shown.
  const answer = /** @type {Batch} */ (await (await post("smooth/batch", shown, source.body, signal)).json());
  signal.throwIfAborted();
  batch = answer;
  element("curl").textContent = curl(route(), options, source);
  offer(batch.series);
  await show(signal);
}

/** @param {{name?: string}[]} series */
function offer(series) {
  element("series-field").hidden = series.length < 2;
  fill("series", series.map((s, i) => [i, s.name || `series ${i + 1}`]), Math.max(select("series").selectedIndex, 0));
}

/**
 * @param {import("./promql.js").Question} asked
 * @param {AbortSignal} signal
 */
async function askPrometheus(asked, signal) {
  const body = form(asked, controls.query());
  queried = undefined;
  element("curl").textContent = command(body);
  const answer = await ask(body, signal);
  signal.throwIfAborted();
  queried = answer;
  offer(answer.series);
  await show(signal);
}

/**
 * @param {import("./plots.js").Drawn} answer
 * @param {string} words
 * @param {string[]} warnings
 */
function showCurve(answer, words, warnings) {
  const averaged = Number(select("average").value);
  charts[0].plot = curvePlot(answer, averaged);
  element("average-key").hidden = !averaged;
  element("trend-key").hidden = !("trend" in answer.rows[0]);
  element("band-key").hidden = !("lower" in answer.rows[0]);
  element("normal-key").hidden = !answer.incidents;
  element("incident-key").hidden = !answer.incidents?.length;
  element("incident-list").replaceChildren();
  element("band-label").textContent = `${select("confidence").selectedOptions[0].text} band`;
  element("summary").textContent = words;
  element("warnings").replaceChildren(...warnings.map((textContent) => Object.assign(document.createElement("li"), { textContent })));
}

/** @param {AbortSignal} signal */
async function show(signal) {
  if (question ? !queried : !batch) return fit(signal);
  if (question && queried) {
    const series = queried.series[select("series").selectedIndex];
    if (!series) throw new Error("Prometheus found no series of numbers. Check the query's metric name, labels and time range.");
    showCurve(series, `${series.rows.length.toLocaleString("en")} points of ${series.name}.`, queried.warnings);
    return setView(view);
  }
  if (!batch) return;
  const answer = batch.series[select("series").selectedIndex];
  if (!answer) throw new Error(batch.warnings[0]?.message ?? "The data hold no series.");
  if ("error" in answer) throw new Error(answer.error.detail);
  showCurve(answer, summary(answer.diagnostics), [...batch.warnings, ...answer.warnings].map((w) => w.message));
  element("incident-list").replaceChildren(...incidentItems(answer, charts[0].plot, setView));
  if (showing === "steps") await showSteps(answer, signal);
  if (showing === "cycle") showCycles(answer);
  setView(view);
}

/** @param {Answer} answer */
function showCycles(answer) {
  const { periods } = answer.diagnostics;
  if (!periods.length) throw new Error("No cycle was found. If there is one, state it under Other options, such as period=1w.");
  ["short-cycle", "long-cycle"].forEach((id, i) => {
    element(id).hidden = element(`${id}-title`).hidden = i >= periods.length;
    const { title, plot } = cyclePlot(answer, periods[i && periods.length - 1]);
    element(`${id}-title`).textContent = title;
    cycleCharts[i].plot = plot;
    cycleCharts[i].setView(undefined);
  });
}

const fitOptions = ["method", "smoothing", "confidence", "dispersion", "window", "period", "trend", "incidents", "sensitivity", "grid", "residuals", "wavelet", "boundary", "coarse_level", "block_length"];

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
    throw route() === "smooth" ? cause : new Error("The noise can be shown for a file of one series, or of one column for each.");
  });
  stepPlots(answer, await response.json()).forEach((plot, i) => (charts[i + 1].plot = plot));
  element("bins-title").textContent = size === 1 ? "1. Bin: each point is its own bin" : `1. Bin: the totals of ${Math.round(size)} points at a time`;
}

/**
 * @param {Source} next
 * @param {string} family
 * @param {string} extra
 * @param {AbortSignal} signal
 * @param {{trend?: boolean, incidents?: boolean}} shown
 */
async function load(next, family, extra, signal, shown = { incidents: true }) {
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
  controls.reset(family, extra, shown);
  begin(next.title, next.about, undefined);
  await fit(signal);
}

/**
 * Clears the page for new data.
 * @param {string} title
 * @param {string} about
 * @param {import("./promql.js").Question | undefined} asked
 */
function begin(title, about, asked) {
  [view, question] = [undefined, asked];
  if (asked || showing === "cycle") chooseView("curve");
  document.body.classList.toggle("queried", Boolean(asked));
  for (const id of ["show-cycle", "show-steps", "download"]) element(id).hidden = Boolean(asked);
  select("series").replaceChildren();
  element("series-field").hidden = true;
  element("title").textContent = title;
  element("about").textContent = about;
  for (const button of element("examples").children) button.ariaPressed = String(button.textContent === title);
}

/** @param {import("./examples.js").Example} example */
function loadExample(example) {
  run(async (signal) => load({ ...example, body: await (await request(example.file, { signal })).blob() }, example.family, example.extra ?? "", signal, example));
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

  for (const id of ["paste", "promql"]) {
    onClick(`show-${id}`, () => {
      element(id).hidden = !element(id).hidden;
      element(`show-${id}`).ariaExpanded = String(!element(id).hidden);
      element(id).querySelector("textarea")?.focus();
    });
  }
  element("promql").addEventListener("submit", (e) => {
    e.preventDefault();
    const asked = { query: find("query", HTMLTextAreaElement).value, seconds: Number(select("range").value) };
    begin(asked.query, "Prometheus's own answer as dots, and the data source's curve.", asked);
    run(fit);
  });
  element("paste").addEventListener("submit", (e) => {
    e.preventDefault();
    const pasted = { title: "Pasted data", about: "", body: new Blob([text.value]), file: "data.csv", text: text.value.length < 2000 ? text.value : undefined };
    run((signal) => load(pasted, "auto", "", signal));
  });

  element("controls").addEventListener("submit", (e) => e.preventDefault());
  element("controls").addEventListener("change", (e) => run(e.target === select("average") || e.target === select("series") ? show : fit));
  for (const name of views) {
    onClick(`show-${name}`, () => {
      chooseView(name);
      run(fit);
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
  /** @type {import("./api.js").Catalogue} */
  const catalogue = await (await request("families")).json();
  controls = new Controls(catalogue);
  element("show-promql").hidden = !catalogue.data_source;
  listen();
  loadExample(examples[0]);
} catch (error) {
  showError(error);
}
