// Lists a series' incidents in words.

import { formatNumber, formatPlace } from "./axis.js";
import { proportions } from "./plots.js";

/**
 * @typedef {import("./api.js").Answer} Answer
 * @typedef {import("./api.js").Incident} Incident
 * @typedef {import("./chart.js").Plot} Plot
 */

const day = 86_400_000;

/**
 * @param {Plot} plot
 * @param {number} first
 * @param {number} last
 * @returns {string} such as "2 March, 14:03 to 14:45", on the clock that the times were sent in
 */
function when({ x, dates, clock: timeOfDay }, first, last) {
  if (!dates) return first === last ? `At ${formatPlace(x[first])}` : `${formatPlace(x[first])} to ${formatPlace(x[last])}`;
  const step = x.length > 1 ? x[1] - x[0] : day, years = x[x.length - 1] - x[0] > 300 * day;
  /** @type {(ms: number, parts: Intl.DateTimeFormatOptions) => string} */
  const format = (ms, parts) => new Date(ms).toLocaleString("en-GB", { ...parts, timeZone: "UTC" });
  /** @type {(ms: number) => string} */
  const date = (ms) => format(ms, { day: "numeric", month: "long", year: years ? "numeric" : undefined });
  /** @type {(ms: number) => string} */
  const clock = (ms) => format(ms, { hour: "2-digit", minute: "2-digit", second: step < 60_000 ? "2-digit" : undefined });
  /** @type {(ms: number) => string} */
  const whole = (ms) => (timeOfDay ? clock(ms) : step < day ? `${date(ms)}, ${clock(ms)}` : date(ms));
  if (first === last) return whole(x[first]);
  return `${whole(x[first])} to ${date(x[first]) === date(x[last]) ? clock(x[last]) : whole(x[last])}`;
}

/**
 * @param {Incident} incident
 * @param {Answer} answer
 * @param {Plot} plot
 * @returns {string}
 */
function words({ kind, first, last, observed, expected, ongoing, day: name }, answer, plot) {
  const percent = proportions.includes(answer.diagnostics.family);
  /** @type {(y: number) => string} */
  const value = (y) => (percent ? `${(100 * y).toLocaleString("en", { minimumSignificantDigits: 2, maximumSignificantDigits: y < 0.995 ? 2 : 3 })}%` : formatNumber(y, 3));
  if (kind === "shift") return `${when(plot, first, last)}: a lasting shift from ${value(expected)} to ${value(observed)}`;
  return `${when(plot, first, last)}${name ? ` (${name})` : ""}${ongoing ? ", and still going on" : ""}: ${value(observed)}, where ${value(expected)} was expected`;
}

/**
 * @param {Answer} answer
 * @param {Plot} plot of its curve
 * @param {(view: import("./chart.js").Range) => void} zoom
 * @returns {HTMLLIElement[]} an item for each incident, which zooms to it when clicked
 */
export function incidentItems(answer, plot, zoom) {
  const { x } = plot;
  if (answer.incidents?.length === 0) return [Object.assign(document.createElement("li"), { textContent: "Nothing unusual happened." })];
  return (answer.incidents ?? []).map((incident) => {
    const around = Math.max(incident.last - incident.first, 20), item = document.createElement("li");
    const onclick = () => zoom([x[Math.max(incident.first - around, 0)], x[Math.min(incident.last + around, x.length - 1)]]);
    item.append(Object.assign(document.createElement("button"), { type: "button", textContent: words(incident, answer, plot), onclick }));
    return item;
  });
}
