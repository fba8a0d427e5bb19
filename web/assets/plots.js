// Turns the service's answers into plots.

import { lengthOf } from "./words.js";

/**
 * @typedef {import("./api.js").Answer} Answer
 * @typedef {import("./api.js").Row} Row
 * @typedef {import("./chart.js").Plot} Plot
 * @typedef {import("./chart.js").Layer} Layer
 * @typedef {Exclude<keyof Row, "time">} Field
 * @typedef {{rows: Row[], ahead?: Row[], incidents?: import("./api.js").Incident[], diagnostics: {time_unit?: string, family?: string}}} Drawn
 */

/** @type {Record<string, number>} */
const milliseconds = { s: 1000, ms: 1, us: 1e-3, ns: 1e-6 };

export const proportions = ["binomial", "bernoulli", "beta_binomial"];

/**
 * @param {Drawn} answer on the regular grid or in bins, where dates come in ISO 8601
 * @param {number} spacing points in each row, for a series without times
 * @returns {Pick<Plot, "x" | "dates" | "clock">}
 */
export function axisOf({ rows, diagnostics }, spacing) {
  const first = rows[0].time, unit = milliseconds[diagnostics.time_unit ?? ""];
  if (typeof first === "string") {
    // The zone is dropped, to show the clock that the times were sent in.
    const before = /^\d\d:/.test(first) ? "1970-01-01T" : "", after = first.includes(":") ? "Z" : "";
    const x = Float64Array.from(rows, (r) => Date.parse(before + String(r.time).replace(" ", "T").replace(/Z$|[+-]\d\d:\d\d$/, "") + after));
    return x.every(Number.isFinite) ? { x, dates: true, clock: before ? "day" : undefined } : { x: x.map((_, i) => i * spacing), dates: false };
  }
  const dates = first * unit > 1e11 && first * unit < 1e14, scale = dates ? unit : unit ? 1 : spacing;
  return { x: Float64Array.from(rows, (r) => Number(r.time) * scale), dates };
}

/**
 * @param {Row[]} rows
 * @param {Field} field
 * @returns {Float64Array}
 */
function column(rows, field) {
  return Float64Array.from(rows, (r) => r[field] ?? NaN);
}

/**
 * @param {Float64Array} y
 * @param {number} points
 * @returns {Float64Array} the centred mean of the values that are not gaps
 */
function movingAverage(y, points) {
  const sums = new Float64Array(y.length + 1), counts = new Float64Array(y.length + 1);
  y.forEach((value, i) => {
    sums[i + 1] = sums[i] + (value || 0);
    counts[i + 1] = counts[i] + Number(!Number.isNaN(value));
  });
  return y.map((_, i) => {
    const from = Math.max(i - (points >> 1), 0), to = Math.min(i + (points >> 1) + 1, y.length);
    return (sums[to] - sums[from]) / (counts[to] - counts[from]);
  });
}

/**
 * @param {Drawn} answer
 * @param {number} averaged the moving average's window, or 0
 * @returns {Plot}
 */
export function curvePlot(answer, averaged) {
  const { rows } = answer, data = column(rows, "observed" in rows[0] ? "observed" : "value");
  /** @type {Plot["layers"]} */
  const layers = [{ kind: "data", label: "data", y: data }];
  /** @type {(kind: Layer["kind"], label: string, ...edges: Field[]) => Layer[]} a band, or a line for an edge that stands alone */
  const band = (kind, label, ...edges) => {
    const [first, second] = edges.filter((edge) => edge in rows[0]);
    if (second) return [{ kind, label, y: column(rows, first), upper: column(rows, second) }];
    return first ? [{ kind: "average", label: first.replace("_", " "), y: column(rows, first) }] : [];
  };
  layers.unshift(...band("normal", "normal range", "expected_lower", "expected_upper"));
  if ("expected" in rows[0] && !answer.incidents) layers.push({ kind: "forecast", label: "expected", y: column(rows, "expected") });
  layers.push(...band("band", "band", "lower", "upper"));
  if (averaged) layers.push({ kind: "average", label: "moving average", y: movingAverage(data, averaged) });
  layers.push({ kind: "curve", label: "curve", y: column(rows, "estimate") });
  layers.push(...band("trend-band", "trend's band", "trend_lower", "trend_upper"));
  if ("trend" in rows[0]) layers.push({ kind: "trend", label: "trend", y: column(rows, "trend") });
  const { ahead = [] } = answer, axis = axisOf({ ...answer, rows: rows.concat(ahead) }, 1), { x } = axis;
  if (ahead.length) {
    /** @type {(y: Float64Array, from: number) => Float64Array} */
    const placed = (y, from) => x.map((_, i) => y[i - from] ?? NaN);
    for (const layer of layers) Object.assign(layer, { y: placed(layer.y, 0), upper: layer.upper && placed(layer.upper, 0) });
    const [y, lower, upper] = /** @type {const} */ (["expected", "expected_lower", "expected_upper"]).map((name) => placed(column(ahead, name), rows.length));
    layers.unshift({ kind: "fan", label: "range", y: lower, upper }, { kind: "forecast", label: "forecast", y });
  }
  return { ...axis, layers, percent: proportions.includes(answer.diagnostics.family ?? ""), shaded: answer.incidents?.map(({ first, last }) => [x[first], x[last]]) };
}

/**
 * Lays all the cycles of one period over the first.
 * @param {Answer} answer with its trend
 * @param {number} period in points
 * @returns {{title: string, plot: Plot}}
 */
export function cyclePlot(answer, period) {
  const { rows } = answer, data = column(rows, "observed" in rows[0] ? "observed" : "value"), trend = column(rows, "trend");
  const factor = trend.every((level) => level > 0) && answer.diagnostics.family !== "gaussian", phases = Math.round(period);
  /** @type {(y: Float64Array) => Float64Array} */
  const fold = (y) => {
    const sums = new Float64Array(phases), levels = new Float64Array(phases), counts = new Float64Array(phases);
    y.forEach((value, i) => {
      const phase = Math.round((i / period) * phases) % phases;
      if (Number.isNaN(value)) return;
      sums[phase] += value;
      levels[phase] += trend[i];
      counts[phase]++;
    });
    return sums.map((sum, phase) => (factor ? sum / levels[phase] : (sum - levels[phase]) / counts[phase]));
  };
  const { x, dates } = axisOf(answer, 1), days = (period * (answer.diagnostics.step_seconds ?? 0)) / 86400;
  return {
    title: `The cycle of ${lengthOf(answer.diagnostics, period)}, ${factor ? "as a factor on" : "added to"} the trend: the data's mean at each phase, and the curve's`,
    plot: { x: x.slice(0, phases), dates, clock: days <= 1 ? "day" : days === 7 ? "week" : undefined, layers: [{ kind: "data", label: "data", y: fold(data) }, { kind: "curve", label: "cycle", y: fold(column(rows, "estimate")) }] },
  };
}

/**
 * @param {Answer} fit
 * @param {Answer} stabilised
 * @returns {Plot[]} the bins, their stabilised values, and the residuals
 */
export function stepPlots(fit, stabilised) {
  const bins = axisOf(stabilised, stabilised.diagnostics.bin_size), y = column(fit.rows, "residual");
  const transformed = column(stabilised.rows, "transformed");
  const sums = column(stabilised.rows, "sum").map((sum, i) => (Number.isNaN(transformed[i]) ? NaN : sum));
  return [
    { ...bins, layers: [{ kind: "data", label: "total", y: sums }] },
    { ...bins, layers: [{ kind: "data", label: "stabilised", y: transformed }] },
    { ...axisOf(fit, 1), layers: [{ kind: "band", label: "usual", y: y.map(() => -2), upper: y.map(() => 2) }, { kind: "data", label: "residual", y }] },
  ];
}
