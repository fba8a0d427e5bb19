// Turns the service's answers into sentences.

import { counted, formatNumber } from "./axis.js";

/** @typedef {import("./api.js").Answer} Answer */

/**
 * @param {Answer} answer
 * @param {number} confidence
 * @returns {string}
 */
export function forecastWords({ forecast, diagnostics }, confidence) {
  /** @type {(total: import("./api.js").Total) => string} */
  const about = (total) => {
    const [expected, lower, upper] = [total.expected, total.lower, total.upper].map((x) => formatNumber(Number(x.toPrecision(3)), 3));
    return `expect about ${expected} in all: from ${lower} to ${upper}, with a chance of ${formatNumber(100 * confidence)}%.`;
  };
  if (forecast?.totals) return forecast.totals.map((one) => `From ${one.start} to ${one.end}${one.so_far ? `, with ${formatNumber(one.so_far)} so far` : ""}, ${about(one)}`).join(" ");
  return forecast?.total ? `Over the next ${lengthOf(diagnostics, forecast.steps)}, ${about(forecast.total)}` : "";
}

/**
 * @param {import("./api.js").Diagnostics} d
 * @param {number} points
 * @returns {string} a length in the largest unit of which it is nearly a whole number, or else of which it is several
 */
export function lengthOf(d, points) {
  const seconds = points * (d.step_seconds ?? 0), several = 10;
  /** @type {[string, number][]} */
  const units = [["year", 31556952], ["week", 604800], ["day", 86400], ["hour", 3600], ["minute", 60], ["second", 1]];
  if (d.step_months) units.splice(1, 0, ["month", 31556952 / 12]);
  for (const [unit, size] of units) {
    const count = seconds / size;
    if (count > 0.5 && Math.abs(count - Math.round(count)) < 0.005) return counted(Math.round(count), unit);
    if (count >= several && unit !== "week") return counted(Number(count.toPrecision(3)), unit);
  }
  return counted(Number(points.toPrecision(3)), "point");
}

/**
 * A fit may allow for a cycle that its data turn out not to have. This is the analysis of variance of the data by phase.
 * @param {import("./api.js").Row[]} rows
 * @param {number} period
 * @returns {boolean} whether the phases differ by more than the noise about the curve
 */
function repeats(rows, period) {
  const phases = Math.round(period), sums = new Float64Array(phases), counts = new Float64Array(phases), evident = 4;
  let noise = 0, total = 0, n = 0;
  rows.forEach((row, i) => {
    const y = "observed" in row ? row.observed : row.value, phase = Math.round((i / period) * phases) % phases;
    if (y === null || y === undefined) return;
    sums[phase] += y;
    counts[phase]++;
    [noise, total, n] = [noise + (y - (row.estimate ?? y)) ** 2, total + y, n + 1];
  });
  const between = sums.reduce((all, sum, phase) => all + (counts[phase] ? sum ** 2 / counts[phase] : 0), 0) - total ** 2 / n;
  return between / (phases - 1) > (noise / n) * (1 + evident * Math.sqrt(2 / (phases - 1)));
}

/**
 * @param {Answer} answer
 * @returns {string}
 */
export function summary({ rows, diagnostics: d }) {
  const gaps = d.missing ? ` (${formatNumber(d.missing)} of them gaps)` : "";
  const param = d.estimated_param ? `, with ${d.estimated_param} estimated at ${formatNumber(d.params[d.estimated_param], 3)}` : "";
  const overlap = d.window > 1 ? ` Each value is a mean over ${lengthOf(d, d.window)}.` : "";
  const periods = d.periods.filter((period) => repeats(rows, period));
  const cycles = periods.length ? ` It repeats after ${periods.map((period) => lengthOf(d, period)).join(" and ")}.` : "";
  const factor = d.dispersion < 0.001 ? "under 0.001" : formatNumber(d.dispersion, 2);
  return `${counted(d.n, "point")}${gaps}, fitted as ${d.family}${param}. Their noise is ${factor === "1" ? "" : `${factor} times `}` +
    `that family's.${overlap} The curve has about ${counted(Math.round(d.effective_df), "degree")} of freedom.${cycles}`;
}

/** @type {Record<string, string>} */
const combined = { sum: "added up", mean: "averaged", count: "counted", distinct: "counted by their different values" };

/**
 * @param {import("./api.js").Receipt | undefined} read
 * @returns {string}
 */
export function readWords(read) {
  if (!read) return "";
  const roles = [["times", read.time_column], ["values", read.value_column], ["series", read.series_columns.join(" and ")]].filter(([, name]) => name);
  const rows = `${read.used < read.rows ? `${formatNumber(read.used)} of ` : ""}${counted(read.rows, "row")}`;
  const shared = combined[read.combined] ? ` Rows that share a step were ${combined[read.combined]}.` : "";
  const sum = read.sum !== null && read.value_column && !["count", "distinct"].includes(read.combined) ? ` The values add up to ${formatNumber(read.sum, 7)}.` : "";
  return `Read ${[rows, ...roles.map(([role, name]) => `${role} from ${name}`)].join(", ")}.${shared}${sum}`;
}
