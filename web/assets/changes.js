// Shows what changed since a time: the summary, and a chart of the whole or of one cause.

import { post } from "./api.js";
import { formatNumber } from "./axis.js";
import { Chart } from "./chart.js";
import { find } from "./controls.js";
import { axisOf } from "./plots.js";

/**
 * @typedef {{slice: string, kind: string, change: number | null, share: number | null}} Line
 * @typedef {{data: (number | null)[], expected: number[]}} Curves
 * @typedef {{summary: string, since: string | number, rows: Line[], times: (string | number)[], curves: Curves[]}} Explanation
 */

/** The options of a fit that /explain does not take. */
const others = ["method", "smoothing", "trend", "incidents", "sensitivity", "forecast", "grid", "residuals", "bin_size", "vst", "wavelet", "boundary", "coarse_level", "block_length"];

/** @type {Chart} */
const chart = new Chart(find("slice", HTMLElement), "A slice beside what was expected", (view) => chart.setView(view));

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
 * @param {URLSearchParams} options the page's, with since
 * @param {Blob} body
 * @param {string | undefined} unit of times that are numbers
 * @param {AbortSignal} signal
 */
export async function showChange(options, body, unit, signal) {
  const query = new URLSearchParams(options);
  for (const name of others) query.delete(name);
  query.set("format", "rows");
  /** @type {Explanation} */
  const answer = await (await post("explain", query, body, signal)).json();
  signal.throwIfAborted();
  const axis = axisOf({ rows: answer.times.map((time) => ({ time })), diagnostics: { time_unit: unit } }, 1), first = answer.times.indexOf(answer.since);
  const buttons = answer.rows.map((line, k) => Object.assign(document.createElement("button"), { type: "button", textContent: words(line), onclick: () => choose(k) }));
  /** @param {number} k */
  function choose(k) {
    const { data, expected } = answer.curves[k], y = Float64Array.from(data, (value) => value ?? NaN);
    buttons.forEach((button, i) => (button.ariaPressed = String(i === k)));
    chart.plot = { ...axis, layers: [{ kind: "curve", label: "observed", y }, { kind: "forecast", label: "expected", y: y.map((_, i) => expected[i - first] ?? NaN) }] };
    chart.setView(undefined);
  }
  find("change-summary", HTMLElement).textContent = answer.summary;
  find("causes", HTMLElement).replaceChildren(...buttons);
  choose(Math.min(buttons.length - 1, 1));
}
