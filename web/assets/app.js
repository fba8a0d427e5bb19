// The playground: wires the sources of data, the controls and the charts together.

import { curl, ownFamily, post, request } from "./api.js";
import { counted, formatNumber } from "./axis.js";
import { showChange } from "./changes.js";
import { Chart } from "./chart.js";
import { Controls, fill, find, select } from "./controls.js";
import { cureButtons, forThePage, namesIn } from "./cures.js";
import { examples } from "./examples.js";
import { incidentItems } from "./incidents.js";
import { curvePlot, cyclePlot, forecastWords, stepPlots, summary } from "./plots.js";
import { ask, command, form } from "./promql.js";

/**
 * @typedef {import("./api.js").Answer} Answer
 * @typedef {import("./api.js").Batch} Batch
 * @typedef {{title: string, about: string, body: Blob, file: string, text?: string, served?: boolean, withoutFamily?: boolean, isTable?: boolean}} Source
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
let running = new AbortController(), settled = Promise.resolve();
/** The options of the picture, which the command and the download have too. */
let options = new URLSearchParams();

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

/**
 * @param {string} message
 * @returns {HTMLButtonElement[]}
 */
function curesOf(message) {
  const known = element("columns");
  known.append(...namesIn(message).filter((name) => ![...known.querySelectorAll("option")].some((o) => o.value === name)).map((name) => new Option(name, name)));
  return question ? [] : cureButtons(message, (name, value) => {
    controls.set(name, value);
    run(fit);
  });
}

/** @param {unknown} error nothing, to clear it */
function showError(error) {
  element("error").hidden = !error;
  element("error").textContent = error instanceof Error ? forThePage(error.message) : "";
  element("cures").replaceChildren(...curesOf(element("error").textContent ?? ""));
  for (const name of views) element(`${name}-view`).hidden = Boolean(error) || name !== showing;
  for (const id of ["summary", "forecast-summary", "warnings"]) element(id).hidden = Boolean(error);
  element("incident-list").hidden = element("incident-count").hidden = Boolean(error) || showing !== "curve";
  element("under").hidden = Boolean(error) || showing === "cycle";
  find("download", HTMLButtonElement).disabled = Boolean(error);
}

/**
 * Runs a step in place of any earlier one, and shows its failure.
 * @param {(signal: AbortSignal) => Promise<void>} step
 */
function run(step) {
  running.abort();
  const { signal } = (running = new AbortController());
  element("result").ariaBusy = "true";
  element("download-error").hidden = true;
  settled = step(signal).catch((/** @type {unknown} */ cause) => cause).then((error) => {
    if (signal.aborted) return;
    showError(error);
    element("result").ariaBusy = "false";
  });
}

/** @returns {string} the route that a caller would use for this data */
const route = () => (batch && batch.series.length > 1 ? "smooth/batch" : "smooth");

/** @param {AbortSignal} signal */
async function fit(signal) {
  if (question) return askPrometheus(question, signal);
  const asked = controls.query();
  options = new URLSearchParams(asked);
  options.delete("since");
  if (!["incidents", "trend", "forecast"].some((name) => options.has(name))) options.delete("holidays");
  if (options.has("aggregate") && !options.has("series_column") && source.isTable) options.set("series_column", "none"); // all rows together
  options.set("grid", "regular");
  const shown = new URLSearchParams(options);
  batch = undefined;
  element("change").hidden = true;
  element("curl").textContent = curl(route(), options, source);
  if (showing === "cycle") shown.set("trend", "true");
  for (const [name, value] of [["format", "rows"], ["residuals", "true"]]) shown.set(name, value);
  // The batch route takes one series or many, so any file can be shown.
  const answer = /** @type {Batch} */ (await (await post("smooth/batch", shown, source.body, signal)).json());
  signal.throwIfAborted();
  batch = answer;
  for (const one of batch.series) if (!("error" in one) && one.forecast) one.ahead = one.rows.splice(-one.forecast.steps);
  element("curl").textContent = curl(route(), options, source);
  offer(batch.series);
  await show(signal);
  if (asked.has("since")) await explain(asked, signal);
}

/**
 * A failure here leaves the curve as it is.
 * @param {URLSearchParams} asked
 * @param {AbortSignal} signal
 */
async function explain(asked, signal) {
  const failure = await showChange(asked, source.body, chosen()?.diagnostics.time_unit, signal).catch((/** @type {Error} */ cause) => cause);
  signal.throwIfAborted();
  if (failure) element("change-summary").textContent = forThePage(failure.message);
  element("change-view").hidden = Boolean(failure);
  element("change").hidden = false;
}

/** @returns {Answer | undefined} the series in the picture */
function chosen() {
  const answer = question ? undefined : batch?.series[select("series").selectedIndex];
  return answer && "rows" in answer ? answer : undefined;
}

/** @param {{name?: string}[]} series */
function offer(series) {
  element("series-field").hidden = series.length < 2;
  element("series-count").textContent = `The data ${question ? "have" : "were split into"} ${formatNumber(series.length)} series. This is`;
  fill("series", series.map((s, i) => [i, s.name || `series ${i + 1}`]), Math.max(select("series").selectedIndex, 0));
}

/**
 * @param {import("./promql.js").Question} asked
 * @param {AbortSignal} signal
 */
async function askPrometheus(asked, signal) {
  queried = undefined;
  options = controls.query();
  const body = form(asked, options), parts = [...(options.has("confidence") ? ["lower", "upper"] : []), ...(options.has("trend") ? ["trend"] : [])];
  element("curl").textContent = command(body);
  const answer = await ask(body, parts, signal);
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
  element("forecast-key").hidden = !answer.ahead;
  for (const id of ["incident-list", "forecast-summary"]) element(id).replaceChildren();
  element("incident-count").textContent = answer.incidents?.length ? counted(answer.incidents.length, "incident") : "";
  element("band-label").textContent = `${formatNumber(100 * Number(options.get("confidence") ?? 0.95))}% band`;
  element("summary").textContent = words;
  element("warnings").replaceChildren(...warnings.map((message) => {
    const item = document.createElement("li"), cures = Object.assign(document.createElement("p"), { className: "choices" });
    cures.append(...curesOf(message));
    item.append(forThePage(message), cures);
    return item;
  }));
}

/** @param {AbortSignal} signal */
async function show(signal) {
  if (question ? !queried : !batch) return fit(signal);
  if (question && queried) {
    const series = queried.series[select("series").selectedIndex];
    if (!series) throw new Error("Prometheus found no series of numbers. Check the query's metric name, labels and time range.");
    showCurve(series, `${counted(series.rows.length, "step")}${series.name && ` of ${series.name}`}. Times are in UTC.`, queried.warnings);
    return setView(view);
  }
  if (!batch) return;
  const answer = batch.series[select("series").selectedIndex];
  if (!answer) throw new Error(batch.warnings[0]?.message ?? "The data hold no series.");
  if ("error" in answer) throw new Error(answer.error.detail);
  showCurve(answer, summary(answer.diagnostics), [...batch.warnings, ...answer.warnings].map((w) => w.message));
  element("forecast-summary").textContent = forecastWords(answer, Number(options.get("confidence") ?? 0.8));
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

const fitOptions = ["method", "smoothing", "confidence", "dispersion", "window", "period", "trend", "incidents", "sensitivity", "forecast", "holidays", "calendar", "grid", "residuals", "wavelet", "boundary", "coarse_level", "block_length"];

/**
 * @param {Answer} answer
 * @param {AbortSignal} signal
 */
async function showSteps(answer, signal) {
  const query = new URLSearchParams(options), { bin_size: size, columns } = answer.diagnostics;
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
 * @param {import("./controls.js").Shown | undefined} shown undefined keeps the controls as they are
 */
async function load(next, family, extra, signal, shown) {
  // A JSON request may name its own family. It moves to the control, where it can be changed.
  next.isTable = !/^\s*\{/.test(await next.body.slice(0, 40).text());
  if (next.body.size < 5e6 && !next.isTable) {
    const text = await next.body.text(), own = ownFamily.exec(text);
    if (own && !text.includes('"series"')) {
      family = own[1].toLowerCase();
      next.withoutFamily = true;
      next.body = new Blob([text.replace(own[0], '"family": null')]);
    }
  }
  signal.throwIfAborted();
  source = next;
  if (shown || next.withoutFamily) controls.reset(family, extra, shown ?? { incidents: true });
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
  for (const id of ["series", "columns"]) element(id).replaceChildren();
  element("change").hidden = true;
  element("series-field").hidden = true;
  element("title").textContent = title;
  element("about").textContent = about;
  for (const button of element("examples").children) button.ariaPressed = String(button.textContent === title);
}

/** @param {import("./examples.js").Example} example */
function loadExample(example) {
  run(async (signal) => load({ ...example, served: true, body: await (await request(example.file, { signal })).blob() }, example.family, example.extra ?? "", signal, example));
}

/** @param {File | undefined} file */
function loadFile(file) {
  if (file) run((signal) => load({ title: file.name, about: "Your file. The service keeps none of it.", body: file, file: file.name }, "auto", "", signal, { incidents: true }));
}

async function download() {
  await settled;
  const query = new URLSearchParams(options);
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
    begin(asked.query, "Prometheus's own answer as dots, and what a panel gets as a line.", asked);
    run(fit);
  });
  element("paste").addEventListener("submit", (e) => {
    e.preventDefault();
    const pasted = { title: "Pasted data", about: "", body: new Blob([text.value]), file: "data.csv", text: text.value };
    const again = !question && source.title === pasted.title;
    run((signal) => load(pasted, "auto", "", signal, again ? undefined : { incidents: true }));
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
  onClick("download", () => download().catch((/** @type {Error} */ cause) => Object.assign(element("download-error"), { hidden: false, textContent: cause.message })));
  charts[0].onPick = (index) => {
    const time = chosen()?.rows[index]?.time;
    if (time === undefined) return;
    controls.set("since", String(time));
    run((signal) => explain(controls.query(), signal));
  };
  onClick("copy", async () => {
    await settled;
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
