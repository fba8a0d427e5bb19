// All that the page knows. Everything on it is drawn from here.

import { find } from "./controls.js";

/**
 * @typedef {{title: string, about: string, body: Blob, file: string, text?: string, served?: boolean, withoutFamily?: boolean, isTable?: boolean}} Source
 *
 * @typedef {object} State
 * @property {Source} source
 * @property {import("./promql.js").Question} [question] in place of the source
 * @property {import("./api.js").Batch} [batch] the answer for the source
 * @property {Awaited<ReturnType<typeof import("./promql.js").ask>>} [queried] the answer to the question
 * @property {URLSearchParams} options those of the picture, which the command and the download have too
 * @property {number} chosen the series in the picture
 * @property {string} showing one of the views
 * @property {import("./chart.js").Range} [view] undefined is all
 * @property {Promise<void>} settled resolves when the latest step has ended
 */

export const views = ["curve", "cycle", "steps"];

/** @type {State} */
export const state = {
  source: { title: "", about: "", body: new Blob(), file: "" }, options: new URLSearchParams(), chosen: 0, showing: views[0], settled: Promise.resolve(),
};

/** @type {(id: string) => HTMLElement} */
export const element = (id) => find(id, HTMLElement);

/** @returns {string} the route that a caller would use for this data */
export const route = () => (state.batch && state.batch.series.length > 1 ? "smooth/batch" : "smooth");

/** @returns {import("./api.js").Answer | undefined} the series in the picture */
export function chosen() {
  const answer = state.question ? undefined : state.batch?.series[state.chosen];
  return answer && "rows" in answer ? answer : undefined;
}
