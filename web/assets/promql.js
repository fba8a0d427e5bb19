// Asks the Prometheus data source, and turns its series into rows.

import { request, shellWord } from "./api.js";

/**
 * @typedef {{metric: Record<string, string>, values?: [number, string][]}} Result
 * @typedef {{name: string, rows: import("./api.js").Row[], diagnostics: {time_unit: string}}} Queried
 * @typedef {{query: string, seconds: number}} Question
 */

const route = "prometheus/api/v1/query_range";

/** @type {Record<string, Exclude<keyof import("./api.js").Row, "time">>} the field of a row for each value of the label smooth */
const fields = {
  raw: "value", curve: "estimate", lower: "lower", upper: "upper", trend: "trend", expected: "expected", expected_lower: "expected_lower", expected_upper: "expected_upper",
  forecast: "expected", forecast_lower: "expected_lower", forecast_upper: "expected_upper",
};

/** @type {Record<string, number>} */
const units = { "": 1, s: 1, m: 60, h: 3600, d: 86400, w: 604800 };

/**
 * @param {Question} question
 * @param {URLSearchParams} options the page's
 * @returns {URLSearchParams} the form that a panel would send, for a range that ends now
 */
export function form({ query, seconds }, options) {
  const [, count, unit] = /^(\d+)([smhdw]?)$/.exec(options.get("step") ?? "") ?? [];
  if (options.has("step") && !Number(count)) throw new Error("The step must be a length such as 30s or 5m.");
  const step = count ? Number(count) * units[unit] : Math.max(seconds / 1440, 15), end = Math.floor(Date.now() / 1000 / step) * step;
  const ahead = /__smooth__[^,}]*forecast/.test(query) ? step * Math.ceil(seconds / step / 4) : 0;
  const out = new URLSearchParams({ query, start: String(end - step * Math.ceil(seconds / step)), end: String(end + ahead), step: String(step) });
  options.forEach((value, name) => ["confidence", "smoothing", "period", "timezone", "sensitivity", "min_change", "adapt_after", "holidays"].includes(name) && out.set(name, value));
  return out;
}

/**
 * @param {URLSearchParams} body
 * @returns {string} the equivalent command
 */
export function command(body) {
  return `curl ${[...body].map((pair) => `--data-urlencode ${shellWord(pair.join("="))}`).join(" ")} ${shellWord(new URL(route, location.href).href)}`;
}

/**
 * Asks as a panel does. Without the marker it also asks for the raw values and, where the panel is smoothed, for the other parts.
 * @param {URLSearchParams} body
 * @param {string[]} parts
 * @param {AbortSignal} signal
 * @returns {Promise<{series: Queried[], warnings: string[]}>}
 */
export async function ask(body, parts, signal) {
  /** @type {(smooth?: string) => Promise<{data: {result: Result[]}, warnings?: string[]}>} */
  const send = async (smooth) => (await request(route, { method: "POST", body: new URLSearchParams([...body, ...(smooth ? [["smooth", smooth]] : [])]), signal })).json();
  const answer = await send(), results = [...answer.data.result];
  if (!body.get("query")?.includes("__smooth__")) {
    const raw = (await send("raw")).data.result;
    /** @type {(all: Result[]) => string} */
    const values = (all) => String(all.map((one) => one.values?.map(([, value]) => Number(value).toPrecision(6))).sort());
    results.push(...raw, ...(parts.length && values(raw) !== values(answer.data.result) ? (await send(parts.join("|"))).data.result : []));
  }
  const [start, end, step] = ["start", "end", "step"].map((name) => Number(body.get(name)));
  /** @type {Map<string, import("./api.js").Row[]>} */
  const all = new Map();
  for (const { metric: { smooth, ...labels }, values = [] } of results.filter((one) => one.values?.length)) {
    const pairs = Object.entries(labels).map(([label, value]) => `${label}=${JSON.stringify(value)}`), name = pairs.length ? `{${pairs.join(", ")}}` : "";
    const rows = all.get(name) ?? Array.from({ length: Math.round((end - start) / step) + 1 }, (_, i) => /** @type {import("./api.js").Row} */ ({ time: start + i * step }));
    const field = fields[smooth] ?? "estimate";
    Object.assign(rows[0], { [field]: rows[0][field] ?? NaN }); // the first row says which fields there are
    for (const [time, value] of values) Object.assign(rows[Math.round((time - start) / step)] ?? {}, { [field]: Number(value) });
    all.set(name, rows);
  }
  return { series: [...all].map(([name, rows]) => ({ name, rows, diagnostics: { time_unit: "s" } })), warnings: answer.warnings ?? [] };
}
