// The form that chooses the options, built from /families.

/**
 * @template {HTMLElement} T
 * @param {string} id
 * @param {new () => T} type
 * @returns {T}
 */
export function find(id, type) {
  const element = document.getElementById(id);
  if (!(element instanceof type)) throw new TypeError(`#${id} is missing`);
  return element;
}

/** @type {(id: string) => HTMLSelectElement} */
export const select = (id) => find(id, HTMLSelectElement);

/**
 * @param {string} id
 * @param {[string | number, string][]} choices values with their labels
 * @param {string | number} chosen
 */
export function fill(id, choices, chosen) {
  select(id).replaceChildren(...choices.map(([value, label]) => new Option(label, String(value), false, value === chosen)));
}

/** @typedef {{family?: string, extra?: string, trend?: boolean, incidents?: boolean, forecast?: string, holidays?: string, since?: string}} Shown */

/** The options that say how to read a table, and those that the paper's methods lack. */
const reading = ["value_column", "aggregate", "step", "series_column", "against"], ofNormal = ["trend", "incidents", "forecast", "holidays"];

/** @type {(id: string) => HTMLInputElement | HTMLSelectElement} */
const field = (id) => (document.getElementById(id) instanceof HTMLSelectElement ? select(id) : find(id, HTMLInputElement));

class Controls {
  /** @type {import("./api.js").Family[]} */
  #families = [];

  /** @param {import("./api.js").Catalogue} catalogue */
  offer({ families, methods, smoothing, confidence, holidays, holiday_names: names }) {
    this.#families = families;
    /** @type {(name: string) => [string, string]} */
    const named = (name) => [name, name.replaceAll("_", " ")];
    /** @type {(code: string) => [string, string]} */
    const placed = (code) => [code, `${names[code.split("-")[0]] ?? ""} (${code})`];
    fill("family", ["auto", ...families.map((f) => f.name)].map(named), "auto");
    fill("method", methods.map(named), methods[0]);
    fill("smoothing", smoothing.suggested.map((x) => [x, x === 1 ? "1 (default)" : String(x)]), 1);
    fill("confidence", ["", ...confidence.suggested].map((x) => [x, x ? `${100 * Number(x)}%` : "none"]), 0.95);
    fill("average", [0, 5, 15, 31, 61, 201, 1001].map((x) => [x, x ? `${x} points` : "none"]), 0);
    fill("forecast", [["", "none"], ["this-month", "the rest of this month"], ["next-month", "this month and the next"]], "");
    select("forecast").append(...[7, 14, 28, 48, 90, 365].map((x) => new Option(`${x} steps`, String(x))));
    fill("holidays", [["", "none"], ...holidays.map(placed).sort((a, b) => a[1].localeCompare(b[1]))], "");
    select("family").addEventListener("change", () => this.#showFamily());
  }

  /** @param {Shown} shown */
  reset({ family = "auto", extra = "", trend, incidents, forecast = "", holidays = "", since = "" }) {
    select("method").selectedIndex = 0;
    select("smoothing").value = "1";
    for (const id of [...reading, "where"]) field(id).value = "";
    for (const [id, value] of Object.entries({ forecast, holidays, since })) field(id).value = value;
    select("incidents").value = incidents ? "true" : "";
    select("trend").value = trend ? "true" : "";
    select("family").value = family;
    find("extra", HTMLInputElement).value = extra;
    this.#showFamily();
  }

  #showFamily() {
    const family = this.#families.find((f) => f.name === select("family").value);
    find("family-use", HTMLElement).textContent = family?.use ?? "The family is the kind of noise. It is chosen from the data.";
    find("params", HTMLElement).replaceChildren(...(family?.params ?? []).map((param) => {
      const label = document.createElement("label");
      const placeholder = param.estimable ? "estimated" : String(param.default ?? "required");
      label.append(param.name, Object.assign(document.createElement("input"), { name: `params.${param.name}`, title: param.meaning, placeholder }));
      return label;
    }));
  }

  /**
   * Sets an option in its own control, or else among the other options.
   * @param {string} name
   * @param {string} value
   */
  set(name, value) {
    const extra = new URLSearchParams(field("extra").value.trim());
    const own = find("controls", HTMLElement).querySelector(`#${CSS.escape(name)}`);
    if (own instanceof HTMLSelectElement && ![...own.options].some((option) => option.value === value)) own.append(new Option(value));
    if (own) {
      field(name).value = value;
      extra.delete(name);
    } else extra.set(name, value);
    if (name === "family") this.#showFamily();
    field("extra").value = String(extra);
  }

  /** @returns {URLSearchParams} the options that differ from the service's defaults */
  query() {
    const query = new URLSearchParams();
    for (const id of ["family", "method", "smoothing", "confidence"]) {
      const { value, selectedIndex } = select(id);
      if (value && !(id === "method" && selectedIndex === 0) && !(id === "smoothing" && value === "1")) query.set(id, value);
    }
    for (const id of ofNormal) field(id).disabled = query.has("method");
    select("incidents").options[1].text = select("trend").options[1].text = query.has("method") ? "not in this method" : "on";
    for (const id of [...ofNormal, ...reading, "since"]) {
      if (field(id).value.trim() && !field(id).disabled) query.set(id, field(id).value.trim());
    }
    for (const input of find("params", HTMLElement).querySelectorAll("input")) {
      if (input.value.trim()) query.set(input.name, input.value.trim());
    }
    const extra = new URLSearchParams(field("extra").value.trim());
    for (const name of extra.keys()) query.delete(name);
    extra.forEach((value, name) => query.append(name, value));
    for (const condition of field("where").value.split(";")) if (condition.trim()) query.append("where", condition.trim());
    return query;
  }
}

export const controls = new Controls();
