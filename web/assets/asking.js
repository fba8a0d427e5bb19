// Asks the service for what the controls say, and puts its answers in the state.

import { curl, post } from "./api.js";
import { explainOptions, showChange } from "./changes.js";
import { controls } from "./controls.js";
import { forThePage } from "./cures.js";
import { axisOf } from "./plots.js";
import { ask, command, form } from "./promql.js";
import { charts, show, showError } from "./results.js";
import { chosen, element, route, state } from "./state.js";

let running = new AbortController();

/**
 * Runs a step in place of any earlier one, and shows its failure.
 * @param {(signal: AbortSignal) => Promise<void>} step
 */
export function run(step) {
  running.abort();
  const { signal } = (running = new AbortController());
  element("result").ariaBusy = "true";
  element("download-error").hidden = true;
  state.settled = step(signal).catch((/** @type {unknown} */ cause) => cause).then((error) => {
    if (signal.aborted) return;
    showError(error);
    element("result").ariaBusy = "false";
  });
}

/** The options that only /explain takes. Any of them asks what changed. */
const ofExplain = ["since", "until", "by", "against", "control", "combine"];

/** @param {URLSearchParams} asked */
function showCommands(asked) {
  const explained = ofExplain.some((name) => asked.has(name)) ? `\n${curl("explain", explainOptions(asked), state.source)}` : "";
  element("curl").textContent = curl(route(), state.options, state.source) + explained;
}

/**
 * The batch route takes one series or many, so any file can be shown.
 * @param {URLSearchParams} options
 * @param {AbortSignal} signal
 * @returns {Promise<import("./api.js").Batch>}
 */
async function rowsOf(options, signal) {
  const query = new URLSearchParams(options);
  query.set("format", "rows");
  const answer = await (await post("smooth/batch", query, state.source.body, signal)).json();
  signal.throwIfAborted();
  return answer;
}

/**
 * Turns a forecast to the end of a month into its date, which follows from the data's last.
 * @param {URLSearchParams} options
 * @param {AbortSignal} signal
 */
async function reachMonthsEnd(options, signal) {
  const months = ["this-month", "next-month"].indexOf(options.get("forecast") ?? "") + 1;
  if (!months) return;
  options.set("forecast", "1");
  const first = (await rowsOf(options, signal)).series.find((one) => "rows" in one);
  if (!first) return; // the fit says what is wrong
  const { x, dates } = axisOf(first, 1), next = new Date(x[x.length - 1]);
  if (!dates) throw new Error("A forecast to the end of a month needs dates. Choose a number of steps.");
  options.set("forecast", new Date(Date.UTC(next.getUTCFullYear(), next.getUTCMonth() + months, 0)).toISOString().slice(0, 10));
  options.set("totals", "1mo");
}

/** @param {AbortSignal} signal */
export async function fit(signal) {
  if (state.question) return askPrometheus(state.question, signal);
  const asked = controls.query(), options = (state.options = new URLSearchParams(asked));
  for (const name of ofExplain) options.delete(name);
  if (!["incidents", "trend", "forecast"].some((name) => options.has(name))) options.delete("holidays");
  if (options.has("aggregate") && !options.has("series_column") && state.source.isTable) options.set("series_column", "none"); // all rows together
  options.set("grid", "regular");
  state.batch = undefined;
  element("change").hidden = true;
  element("read").textContent = "";
  await reachMonthsEnd(options, signal);
  showCommands(asked);
  const shown = new URLSearchParams(options);
  if (state.showing === "cycle") shown.set("trend", "true");
  shown.set("residuals", "true");
  state.batch = await rowsOf(shown, signal);
  for (const one of state.batch.series) if (!("error" in one) && one.forecast) one.ahead = one.rows.splice(-one.forecast.steps);
  charts[0].mark = undefined;
  showCommands(asked);
  await show(signal);
  if (ofExplain.some((name) => asked.has(name))) await explain(signal);
}

/**
 * Draws the answer that the page has, or else asks for it.
 * @param {AbortSignal} signal
 */
export function redraw(signal) {
  return (state.question ? state.queried : state.batch) ? show(signal) : fit(signal);
}

/**
 * A failure here leaves the curve as it is.
 * @param {AbortSignal} signal
 */
export async function explain(signal) {
  const asked = controls.query();
  showCommands(asked);
  const since = await showChange(asked, chosen()?.diagnostics.time_unit, signal).catch((/** @type {Error} */ cause) => cause);
  signal.throwIfAborted();
  if (since instanceof Error) element("change-summary").textContent = forThePage(since.message);
  charts[0].mark = since instanceof Error ? undefined : since;
  charts[0].draw();
  element("change-view").hidden = since instanceof Error;
  element("change").hidden = false;
}

/**
 * @param {import("./promql.js").Question} asked
 * @param {AbortSignal} signal
 */
async function askPrometheus(asked, signal) {
  const options = (state.options = controls.query());
  state.queried = undefined;
  const body = form(asked, options), parts = [...(options.has("confidence") ? ["lower", "upper"] : []), ...(options.has("trend") ? ["trend"] : [])];
  element("curl").textContent = command(body);
  const answer = await ask(body, parts, signal);
  signal.throwIfAborted();
  state.queried = answer;
  await show(signal);
}

export async function download() {
  await state.settled;
  const query = new URLSearchParams(state.options);
  query.set("format", "csv");
  const href = URL.createObjectURL(await (await post(route(), query, state.source.body)).blob());
  Object.assign(document.createElement("a"), { href, download: "ratecurve.csv" }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}
