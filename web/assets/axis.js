// Ticks and labels. Dates are milliseconds, shown on the clock that they were sent in.

/**
 * @typedef {{at: number, label: string}} Tick
 * @typedef {"day" | "week" | undefined} Clock dates that stand only for their time of day, or of the week
 */

const second = 1000, minute = 60 * second, hour = 60 * minute, day = 24 * hour, month = 30.436875 * day;
const dateSteps = [
  ...[1, 2, 5, 10, 15, 30].flatMap((k) => [k * second, k * minute]), ...[1, 2, 3, 6, 12].map((k) => k * hour),
  ...[1, 2, 4, 7, 14].map((k) => k * day), ...[1, 2, 3, 6, 12, 24, 60, 120, 600].map((k) => k * month),
].sort((a, b) => a - b);

/**
 * @param {number} x
 * @param {number} [digits]
 * @returns {string}
 */
export function formatNumber(x, digits = 4) {
  const size = Math.abs(x);
  if (size >= 1e9 || (size > 0 && size < 1e-4)) return Number(x.toPrecision(digits)).toExponential();
  return (x + 0).toLocaleString("en", { maximumSignificantDigits: Math.max(digits, Math.ceil(Math.log10(size + 1))) });
}

/**
 * @param {number} x a point's number, a year or another time that is no date
 * @returns {string}
 */
export function formatPlace(x) {
  return Math.abs(x) < 1e4 ? formatNumber(x, 7).replace(",", "") : formatNumber(x, 13);
}

/** @type {(count: number, noun: string) => string} */
export const counted = (count, noun) => `${formatNumber(count)} ${noun}${count === 1 ? "" : "s"}`;

/** @type {(ms: number) => string} */
const weekday = (ms) => new Date(ms).toLocaleString("en-GB", { weekday: "short", timeZone: "UTC" });

/**
 * @param {number} ms
 * @param {Clock} [clock]
 * @param {boolean} [daily] the times are whole days
 * @returns {string}
 */
export function formatDate(ms, clock, daily) {
  const text = new Date(ms).toISOString().replace("T", " ").replace(/(:00)?\.000Z$|Z$/, "");
  if (daily) return clock ? weekday(ms) : text.slice(0, 10);
  return clock ? `${clock === "week" ? `${weekday(ms)} ` : ""}${text.slice(11)}` : text;
}

/**
 * @param {number} low
 * @param {number} high
 * @param {number} most
 * @returns {Tick[]}
 */
export function numberTicks(low, high, most) {
  const rough = (high - low) / most, power = 10 ** Math.floor(Math.log10(rough));
  const step = power * ([1, 2, 5].find((k) => k * power >= 0.8 * rough) ?? 10);
  const digits = Math.min(Math.max(Math.ceil(Math.log10(Math.max(-low, high) / power)) + 1, 1), 17);
  return Array.from({ length: Math.ceil(2 * most) }, (_, k) => (Math.ceil(low / step) + k) * step)
    .filter((at) => at <= high)
    .map((at) => ({ at, label: formatNumber(at, digits) }));
}

/**
 * @param {number} low
 * @param {number} high
 * @param {number} most
 * @param {Clock} [clock]
 * @returns {Tick[]}
 */
export function dateTicks(low, high, most, clock) {
  const step = dateSteps.find((s) => (high - low) / s <= most) ?? 1200 * month, months = Math.round(step / month);
  const year = new Date(low).getUTCFullYear();
  /** @type {Tick[]} */
  const ticks = [];
  for (let k = 0; ; k++) {
    const at = months ? Date.UTC(year - (year % Math.ceil(months / 12)), k * months) : (Math.ceil(low / step) + k) * step;
    if (!(at <= high)) return ticks;
    /** @type {Intl.DateTimeFormatOptions} */
    let parts = { hour: "2-digit", minute: "2-digit", second: step < minute ? "2-digit" : undefined };
    if (months) parts = { year: "numeric", month: months < 12 ? "short" : undefined };
    else if (at % day === 0 && clock !== "day") parts = clock ? { weekday: "short" } : { day: "numeric", month: "short" };
    if (at >= low) ticks.push({ at, label: new Date(at).toLocaleString("en-GB", { ...parts, timeZone: "UTC" }) });
  }
}
