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

export class Controls {
  #families;

  /** @param {import("./api.js").Catalogue} catalogue */
  constructor({ families, methods, smoothing, confidence }) {
    this.#families = families;
    /** @type {(name: string) => [string, string]} */
    const named = (name) => [name, name.replaceAll("_", " ")];
    fill("family", ["auto", ...families.map((f) => f.name)].map(named), "auto");
    fill("method", methods.map(named), methods[0]);
    fill("smoothing", smoothing.suggested.map((x) => [x, x === 1 ? "1 (default)" : String(x)]), 1);
    fill("confidence", ["", ...confidence.suggested].map((x) => [x, x ? `${100 * Number(x)}%` : "none"]), 0.95);
    fill("average", [0, 5, 15, 31, 61, 201, 1001].map((x) => [x, x ? `${x} points` : "none"]), 0);
    select("family").addEventListener("change", () => this.#showFamily());
  }

  /**
   * @param {string} family
   * @param {string} extra
   * @param {{trend?: boolean, incidents?: boolean}} shown
   */
  reset(family, extra, { trend, incidents }) {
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

  /** @returns {URLSearchParams} the options that differ from the service's defaults */
  query() {
    const query = new URLSearchParams();
    for (const id of ["family", "method", "smoothing", "confidence", "trend"]) {
      const { value, selectedIndex } = select(id);
      if (value && !(id === "method" && selectedIndex === 0) && !(id === "smoothing" && value === "1")) query.set(id, value);
    }
    if (select("incidents").value && !query.has("method")) query.set("incidents", "true"); // the paper's methods have none
    for (const input of find("params", HTMLElement).querySelectorAll("input")) {
      if (input.value.trim()) query.set(input.name, input.value.trim());
    }
    new URLSearchParams(find("extra", HTMLInputElement).value.trim()).forEach((value, name) => query.set(name, value));
    return query;
  }
}
