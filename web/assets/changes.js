// Shows what changed since a time: the summary, a chart of the whole or of one cause, and the contributions.

import { post } from "./api.js";
import { formatNumber } from "./axis.js";
import { Chart } from "./chart.js";
import { axisOf } from "./plots.js";
import { warningItems } from "./results.js";
import { element, state } from "./state.js";

/**
 * @typedef {{slice: string, kind: string, change: number | null, share: number | null}} Line
 * @typedef {{data: (number | null)[], expected: number[]}} Curves
 * @typedef {{summary: string, since: string | number, rows: Line[], times: (string | number)[], curves: Curves[], series: number,
 *   contributions: Record<string, Part[]>, warnings: import("./api.js").Warning[]}} Explanation
 * @typedef {{value?: string, observed: number | null, expected: number | null, difference: number | null}} Part
 */

/** The options of a fit that /explain does not take. */
const others = ["method", "smoothing", "trend", "incidents", "sensitivity", "min_change", "adapt_after", "forecast", "totals", "grid", "residuals", "bin_size", "vst", "wavelet", "boundary", "coarse_level", "block_length"];

/** @type {Chart} */
const chart = new Chart(element("slice"), "A slice beside what was expected", (view) => chart.setView(view));

/** @type {(x: number) => string} */
const percent = (x) => `${formatNumber(100 * x, 2)}%`;

/**
 * @param {Line} line
 * @returns {string}
 */
function words({ slice, kind, change, share }) {
  const size = change === null ? "new" : `${change < 0 ? "down" : "up"} ${percent(Math.abs(change))}`;
  if (kind === "whole") return `All together: ${size}`;
  return `${kind === "mix" ? "The share of " : ""}${slice}: ${size}, which is ${percent(share ?? 0)} of the change`;
}

/**
 * @param {[string, Part[]]} contributions a label's
 * @returns {HTMLTableElement}
 */
function tableOf([label, parts]) {
  const table = document.createElement("table");
  table.createTHead().insertRow().append(...[label, "observed", "expected", "difference"].map((textContent) => Object.assign(document.createElement("th"), { textContent })));
  const body = table.createTBody();
  for (const { value, observed, expected, difference } of parts) {
    const row = body.insertRow();
    for (const text of [value ?? "all others", ...[observed, expected, difference].map((x) => (x === null ? "" : formatNumber(x, 3)))]) row.insertCell().textContent = text;
  }
  return table;
}

/**
 * @param {URLSearchParams} options the page's
 * @returns {URLSearchParams} those that /explain takes
 */
export function explainOptions(options) {
  return new URLSearchParams([...options].filter(([name]) => !others.includes(name)));
}

/**
 * @param {URLSearchParams} options the page's
 * @param {string | undefined} unit of times that are numbers
 * @param {AbortSignal} signal
 * @returns {Promise<number>} where the period starts, on the charts' axis
 */
export async function showChange(options, unit, signal) {
  const query = explainOptions(options);
  query.set("format", "rows");
  /** @type {Explanation} */
  const answer = await (await post("explain", query, state.source.body, signal)).json();
  signal.throwIfAborted();
  const axis = axisOf({ rows: answer.times.map((time) => ({ time })), diagnostics: { time_unit: unit } }, 1), first = answer.times.indexOf(answer.since);
  const buttons = answer.rows.slice(0, answer.curves.length).map((line, k) => Object.assign(document.createElement("button"), { type: "button", textContent: words(line), onclick: () => choose(k) }));
  /** @param {number} k */
  function choose(k) {
    const { data, expected } = answer.curves[k], y = Float64Array.from(data, (value) => value ?? NaN);
    buttons.forEach((button, i) => (button.ariaPressed = String(i === k)));
    chart.plot = { ...axis, layers: [{ kind: "curve", label: "observed", y }, { kind: "forecast", label: "expected", y: y.map((_, i) => expected[i - first] ?? NaN) }] };
    chart.setView(undefined);
  }
  element("change-title").textContent = answer.series > 1 ? `What changed, in all ${formatNumber(answer.series)} series together` : "What changed";
  element("change-warnings").replaceChildren(...warningItems(answer.warnings.map((w) => w.message)));
  element("contributions").replaceChildren(...Object.entries(answer.contributions).map(tableOf));
  element("change-summary").textContent = answer.summary;
  element("causes").replaceChildren(...buttons);
  choose(Math.min(buttons.length - 1, 1));
  return axis.x[first];
}
