// Calls to the service. All addresses are relative, so the page works under any prefix.

/**
 * @typedef {{name: string, meaning: string, required: boolean, estimable: boolean, default?: number}} Param
 * @typedef {{name: string, use: string, params: Param[]}} Family
 * @typedef {{families: Family[], methods: string[], smoothing: {suggested: number[]}, confidence: {suggested: number[]},
 *   holidays: string[], holiday_names: Record<string, string>, data_source: boolean}} Catalogue
 * @typedef {{code: string, message: string}} Warning
 * @typedef {{time: string | number, value?: number | null, observed?: number | null, estimate?: number, lower?: number,
 *   upper?: number, trend?: number, trend_lower?: number, trend_upper?: number, expected?: number, expected_lower?: number, expected_upper?: number,
 *   residual?: number | null, sum?: number, transformed?: number | null}} Row
 * @typedef {{family: string, params: Record<string, number>, estimated_param?: string, n: number, missing: number,
 *   bins: number, bin_size: number, dispersion: number, effective_df: number, step_seconds?: number, step_months?: number, time_unit?: string,
 *   window: number, periods: number[], columns?: {value?: string}}} Diagnostics
 * @typedef {{kind: "spike" | "dip" | "shift", first: number, last: number, observed: number, expected: number, ongoing: boolean, day?: string}} Incident
 * @typedef {{steps: number, total?: Total, totals?: (Total & {start: string, end: string, so_far: number})[]}} Forecast
 * @typedef {{expected: number, lower: number, upper: number}} Total
 * @typedef {{rows: number, used: number, columns: string[], time_column?: string, value_column?: string, series_columns: string[], combined: string, sum: number | null}} Receipt
 * @typedef {{name?: string, rows: Row[], ahead?: Row[], forecast?: Forecast, incidents?: Incident[], diagnostics: Diagnostics, warnings: Warning[]}} Answer
 * @typedef {{code: string, detail: string, columns?: string[]}} Problem
 * @typedef {{series: (Answer | {name: string, error: Problem})[], read?: Receipt, warnings: Warning[]}} Batch
 */

/** Refusal is the service's own error. */
export class Refusal extends Error {
  /** @type {string[] | undefined} those of the table, if it was read that far */
  columns;
}

/**
 * Sends a request. A failure is thrown as an Error in plain words.
 * @param {string} address
 * @param {RequestInit} [options]
 * @returns {Promise<Response>}
 */
export async function request(address, options) {
  let response;
  try {
    response = await fetch(address, options);
  } catch (cause) {
    throw new Error("The service could not be reached. Check that it is running, and try again.", { cause });
  }
  if (!response.ok) {
    /** @type {Partial<Problem> & {error?: string}} */
    const problem = await response.json().catch(() => ({}));
    throw Object.assign(new Refusal(problem.detail ?? problem.error ?? `The service answered with status ${response.status}. Try again.`), { columns: problem.columns });
  }
  return response;
}

/**
 * @param {string} route
 * @param {URLSearchParams} query
 * @param {Blob} body
 * @param {AbortSignal} [signal]
 * @returns {Promise<Response>}
 */
export function post(route, query, body, signal) {
  // The service tells the body's kind from its content; a browser's guess would be in the way.
  return request(`${route}?${query}`, { method: "POST", body, signal, headers: { "Content-Type": "application/octet-stream" } });
}

/**
 * @param {string} text
 * @returns {string} the text as one word of a POSIX shell
 */
export function shellWord(text) {
  return /^[\w@./-]+$/.test(text) ? text : `'${text.replaceAll("'", "'\\''")}'`;
}

/** A JSON request may name its own family, which would contradict the page's. */
export const ownFamily = /"family"\s*:\s*"(\w+)"/;
const dropFamily = `sed 's/"family" *: *"[A-Za-z_]*"/"family": null/'`;

/**
 * @param {string} route
 * @param {URLSearchParams} query
 * @param {{file: string, text?: string, served?: boolean, withoutFamily?: boolean}} source
 * @returns {string} the equivalent command
 */
export function curl(route, query, source) {
  const address = shellWord(new URL(`${route}?${query}`, location.href).href);
  const piped = `curl --data-binary @- ${address}`;
  if (source.served) return `curl -s ${shellWord(new URL(source.file, location.href).href)} | ${source.withoutFamily ? `${dropFamily} | ` : ""}${piped}`;
  if (source.text === undefined) return source.withoutFamily ? `${dropFamily} < ${shellWord(source.file)} | ${piped}` : `curl --data-binary ${shellWord(`@${source.file}`)} ${address}`;
  const text = source.withoutFamily ? source.text.replace(ownFamily, '"family": null') : source.text;
  let end = "DATA";
  while (text.includes(end)) end += "_";
  return `${piped} <<'${end}'\n${text}\n${end}`;
}
