// Draws the state: the charts, the words under them, and errors.

import { Refusal, post } from "./api.js";
import { counted, formatNumber } from "./axis.js";
import { Chart } from "./chart.js";
import { fill, select } from "./controls.js";
import { cureButtons, forThePage } from "./cures.js";
import { incidentItems } from "./incidents.js";
import { curvePlot, cyclePlot, stepPlots } from "./plots.js";
import { element, route, state, views } from "./state.js";
import { forecastWords, readWords, summary } from "./words.js";

/** @typedef {import("./api.js").Answer} Answer */

export const charts = [["curve", "Data, curve and band"], ["bins", "Totals of the bins"], ["stabilised", "Stabilised data"], ["residuals", "Residuals"]]
  .map(([id, label]) => new Chart(element(id), label, setView));

/** @type {Chart[]} */
const cycleCharts = ["short-cycle", "long-cycle"].map((id, i) => new Chart(element(id), "The cycle's shape", (next) => cycleCharts[i].setView(next)));

/** @param {string} name */
export function chooseView(name) {
  state.showing = name;
  for (const other of views) element(`show-${other}`).ariaPressed = String(other === name);
}

/** @param {import("./chart.js").Range | undefined} next */
export function setView(next) {
  state.view = next;
  for (const chart of charts) chart.setView(state.view);
}

/** @type {(message: string) => HTMLButtonElement[]} */
const curesOf = (message) => (state.question ? [] : cureButtons(message));

/** @param {string[] | undefined} names of the file's columns, for Values and Group by */
function listColumns(names) {
  if (names) element("columns").replaceChildren(...names.map((name) => new Option(name, name)));
}

/**
 * @param {string[]} messages
 * @returns {HTMLLIElement[]} each with its cures
 */
export function warningItems(messages) {
  return messages.map((message) => {
    const item = document.createElement("li"), cures = Object.assign(document.createElement("p"), { className: "choices" });
    cures.append(...curesOf(message));
    item.append(forThePage(message), cures);
    return item;
  });
}

/** @param {unknown} error nothing, to clear it */
export function showError(error) {
  element("error").hidden = !error;
  element("error").textContent = error instanceof Error ? forThePage(error.message) : "";
  element("cures").replaceChildren(...curesOf(element("error").textContent ?? ""));
  for (const name of views) element(`${name}-view`).hidden = Boolean(error) || name !== state.showing;
  for (const id of ["summary", "forecast-summary", "warnings"]) element(id).hidden = Boolean(error);
  element("incident-list").hidden = element("incident-count").hidden = Boolean(error) || state.showing !== "curve";
  element("under").hidden = Boolean(error) || state.showing === "cycle";
  element("download").toggleAttribute("disabled", Boolean(error));
  if (error instanceof Refusal) listColumns(error.columns);
  if (error) element("error").scrollIntoView({ block: "nearest" });
}

/** @param {{name?: string}[]} series */
function offer(series) {
  element("series-field").hidden = series.length < 2;
  element("series-count").textContent = `The data ${state.question ? "have" : "were split into"} ${formatNumber(series.length)} series. This is`;
  if (series.length && state.chosen >= series.length) state.chosen = 0;
  fill("series", series.map((s, i) => [i, s.name || `series ${i + 1}`]), state.chosen);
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
  element("band-key").hidden = !("lower" in answer.rows[0] && "upper" in answer.rows[0]);
  element("normal-key").hidden = !answer.incidents;
  element("incident-key").hidden = !answer.incidents?.length;
  element("forecast-key").hidden = !answer.ahead;
  for (const id of ["incident-list", "forecast-summary"]) element(id).replaceChildren();
  element("incident-count").textContent = answer.incidents?.length ? counted(answer.incidents.length, "incident") : "";
  element("band-label").textContent = `${formatNumber(100 * Number(state.options.get("confidence") ?? 0.95))}% band`;
  element("summary").textContent = words;
  element("warnings").replaceChildren(...warningItems(warnings));
}

/** @param {AbortSignal} signal */
export async function show(signal) {
  offer((state.question ? state.queried : state.batch)?.series ?? []);
  listColumns(state.batch?.read?.columns);
  element("read").textContent = readWords(state.batch?.read);
  if (state.question && state.queried) {
    const series = state.queried.series[state.chosen];
    if (!series) throw new Error("Prometheus found no series of numbers. Check the query's metric name, labels and time range.");
    showCurve(series, `${counted(series.rows.length, "step")}${series.name && ` of ${series.name}`}. Times are in UTC.`, state.queried.warnings);
    return setView(state.view);
  }
  if (!state.batch) return;
  const answer = state.batch.series[state.chosen];
  if (!answer) throw new Error(state.batch.warnings[0]?.message ?? "The data hold no series.");
  if ("error" in answer) throw new Error(answer.error.detail);
  showCurve(answer, summary(answer), [...state.batch.warnings, ...answer.warnings].map((w) => w.message));
  element("forecast-summary").textContent = forecastWords(answer, Number(state.options.get("confidence") ?? 0.8));
  element("incident-list").replaceChildren(...incidentItems(answer, charts[0].plot, setView));
  if (state.showing === "steps") await showSteps(answer, signal);
  if (state.showing === "cycle") showCycles(answer);
  setView(state.view);
}

/** @param {Answer} answer */
function showCycles(answer) {
  const { periods } = answer.diagnostics;
  if (!periods.length) throw new Error("No cycle was found. If there is one, state it under Other state.options, such as period=1w.");
  ["short-cycle", "long-cycle"].forEach((id, i) => {
    element(id).hidden = element(`${id}-title`).hidden = i >= periods.length;
    const { title, plot } = cyclePlot(answer, periods[i && periods.length - 1]);
    element(`${id}-title`).textContent = title;
    cycleCharts[i].plot = plot;
    cycleCharts[i].setView(undefined);
  });
}

/** The options of a fit that /vst does not take. */
const fitOptions = [
  "method", "smoothing", "confidence", "dispersion", "window", "period", "trend", "incidents", "sensitivity", "min_change", "adapt_after", "forecast", "totals",
  "holidays", "calendar", "exclude", "weight_column", "grid", "residuals", "wavelet", "boundary", "coarse_level", "block_length",
];

/**
 * @param {Answer} answer
 * @param {AbortSignal} signal
 */
async function showSteps(answer, signal) {
  const query = new URLSearchParams(state.options), { bin_size: size, columns } = answer.diagnostics;
  for (const name of fitOptions) query.delete(name);
  if (!query.has("bins")) query.set("bin_size", String(size));
  if (route() !== "smooth" && columns?.value) query.set("value_column", columns.value);
  query.set("format", "rows");
  const response = await post("vst", query, state.source.body, signal).catch((/** @type {unknown} */ cause) => {
    throw route() === "smooth" ? cause : new Error("The noise can be shown for a file of one series, or of one column for each.");
  });
  stepPlots(answer, await response.json()).forEach((plot, i) => (charts[i + 1].plot = plot));
  element("bins-title").textContent = size === 1 ? "1. Bin: each point is its own bin" : `1. Bin: the totals of ${Math.round(size)} points at a time`;
}

