// Asks the Prometheus data source, and turns its series into rows.

import { request, shellWord } from "./api.js";

/**
 * @typedef {{metric: Record<string, string>, values?: [number, string][]}} Result
 * @typedef {{name: string, rows: import("./api.js").Row[], diagnostics: {time_unit: string}}} Queried
 * @typedef {{query: string, seconds: number}} Question
 */

const route = "prometheus/api/v1/query_range";

/** @type {Record<string, "value" | "estimate" | "lower" | "upper" | "trend">} */
const fields = { raw: "value", curve: "estimate", lower: "lower", upper: "upper", trend: "trend" };

/**
 * @param {Question} question
 * @param {URLSearchParams} options the page's
 * @returns {URLSearchParams} the form of a range query of up to 1,440 points that ends now
 */
export function form({ query, seconds }, options) {
  const step = Math.max(seconds / 1440, 15), end = Math.floor(Date.now() / 1000 / step) * step;
  const parts = ["raw", "curve", ...(options.has("confidence") ? ["lower", "upper"] : []), ...(options.has("trend") ? ["trend"] : [])];
  const out = new URLSearchParams({ query, start: String(end - seconds), end: String(end), step: String(step), smooth: parts.join("|") });
  options.forEach((value, name) => ["confidence", "smoothing", "period"].includes(name) && out.set(name, value));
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
 * @param {URLSearchParams} body
 * @param {AbortSignal} signal
 * @returns {Promise<{series: Queried[], warnings: string[]}>}
 */
export async function ask(body, signal) {
  /** @type {{data: {result: Result[]}, warnings?: string[]}} */
  const answer = await (await request(route, { method: "POST", body, signal })).json();
  /** @type {Map<string, Map<number, import("./api.js").Row>>} */
  const all = new Map();
  const blank = Object.fromEntries(String(body.get("smooth")).split("|").map((part) => [fields[part], NaN]));
  for (const { metric: { smooth, ...labels }, values } of answer.data.result) {
    const name = `{${Object.entries(labels).map(([label, value]) => `${label}=${JSON.stringify(value)}`).join(", ")}}`;
    const rows = all.get(name) ?? new Map();
    for (const [time, value] of values ?? []) rows.set(time, { time, ...blank, ...rows.get(time), [fields[smooth]]: Number(value) });
    if (rows.size) all.set(name, rows);
  }
  const series = [...all].map(([name, rows]) => ({ name, rows: [...rows.values()].sort((a, b) => Number(a.time) - Number(b.time)), diagnostics: { time_unit: "s" } }));
  return { series, warnings: answer.warnings ?? [] };
}
