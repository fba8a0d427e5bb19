// A chart on a canvas. It draws each column of pixels from the extremes in it,
// so spikes survive and the cost of a frame hardly grows with the series.

import { dateTicks, formatDate, formatNumber, formatPlace, numberTicks } from "./axis.js";

/**
 * @typedef {object} Layer
 * @property {"data" | "band" | "average" | "curve" | "trend" | "trend-band" | "normal" | "forecast" | "fan"} kind also the name of its colour
 * @property {string} label
 * @property {Float64Array} y NaN is a gap
 * @property {Float64Array} [upper] of a band, whose lower edge is y
 *
 * @typedef {{x: Float64Array, dates: boolean, layers: Layer[], shaded?: Range[], percent?: boolean, clock?: import("./axis.js").Clock}} Plot x is in order
 * @typedef {[number, number]} Range
 */

const left = 58, right = 14, top = 8, bottom = 24, day = 86_400_000;

/** A click waits so many milliseconds, in case it is half of a double one. */
const doubleClick = 300;

/**
 * @param {Float64Array} x
 * @param {number} value
 * @returns {number} the first index whose x is at least the value
 */
function search(x, value) {
  let low = 0, high = x.length;
  while (low < high) {
    const middle = (low + high) >> 1;
    if (x[middle] < value) low = middle + 1;
    else high = middle;
  }
  return low;
}

/**
 * @param {Float64Array} y
 * @param {number} from
 * @param {number} to
 * @returns {Range} infinite and reversed if there are only gaps
 */
function extent(y, from, to) {
  let low = Infinity, high = -Infinity;
  for (let i = from; i < to; i++) {
    if (y[i] < low) low = y[i];
    if (y[i] > high) high = y[i];
  }
  return [low, high];
}

export class Chart {
  /** @type {Plot} */
  plot = { x: new Float64Array(), dates: false, layers: [] };
  /** @type {Range} */
  view = [0, 1];
  #canvas = document.createElement("canvas");
  #cursor = document.createElement("div");
  #readout = document.createElement("output");
  #index = -1;
  /** @type {number | undefined} */
  #dragStart;
  #pending = false;
  #picking = 0;
  /** @type {number | undefined} the x of a line across the chart */
  mark;
  #onZoom;
  /** @type {(index: number) => void} takes a point that is clicked, or chosen with Enter */
  onPick = () => {};
  /** @type {(y: number) => string} */
  #format = (y) => (this.plot.percent ? `${formatNumber(100 * y)}%` : formatNumber(y));

  /**
   * @param {HTMLElement} figure
   * @param {string} label
   * @param {(view: Range | undefined) => void} onZoom asks for a new view; undefined is all
   */
  constructor(figure, label, onZoom) {
    this.#onZoom = onZoom;
    const canvas = this.#canvas;
    Object.assign(canvas, { tabIndex: 0, role: "img", ariaLabel: `${label}. Arrow keys read the values.` });
    this.#cursor.className = "cursor";
    figure.append(canvas, this.#cursor, this.#readout);
    this.#point(-1);
    new ResizeObserver(() => this.draw()).observe(figure);
    matchMedia("(prefers-color-scheme: dark)").addEventListener("change", () => this.draw());
    canvas.addEventListener("pointerdown", (e) => {
      clearTimeout(this.#picking);
      this.#dragStart = e.offsetX;
      canvas.setPointerCapture(e.pointerId);
      this.#move(e.offsetX);
    });
    canvas.addEventListener("pointermove", (e) => this.#move(e.offsetX));
    canvas.addEventListener("pointerup", (e) => this.#drop(e.offsetX, true));
    canvas.addEventListener("pointercancel", () => this.#drop(this.#dragStart ?? 0, false));
    canvas.addEventListener("pointerleave", (e) => e.pointerType === "mouse" && this.#point(-1));
    canvas.addEventListener("blur", () => this.#point(-1));
    canvas.addEventListener("dblclick", () => {
      clearTimeout(this.#picking);
      onZoom(undefined);
    });
    canvas.addEventListener("keydown", (e) => this.#key(e));
  }

  /** @param {Range | undefined} view */
  setView(view) {
    const { x } = this.plot, first = x[0], last = x[x.length - 1];
    const width = view ? Math.max(view[1] - view[0], (4 * (last - first)) / x.length) : Infinity;
    const from = Math.max(first, Math.min(view?.[0] ?? first, last - width));
    this.view = first === last ? [first - 1, last + 1] : [from, Math.min(from + width, last)];
    this.#point(-1);
    this.draw();
  }

  /** @param {number} factor below 1 zooms in, about the cursor or the middle */
  zoom(factor) {
    const [from, to] = this.view, index = this.#index, centre = this.plot.x[index] ?? (from + to) / 2;
    this.#onZoom([centre + (from - centre) * factor, centre + (to - centre) * factor]);
    this.#point(index);
  }

  draw() {
    if (this.#pending) return;
    this.#pending = true;
    requestAnimationFrame(() => {
      this.#pending = false;
      if (this.#canvas.clientWidth > 0 && this.plot.x.length > 0) this.#paint();
    });
  }

  /** @returns {number} the width of the plotting area */
  get #span() {
    return this.#canvas.clientWidth - left - right;
  }

  /** @type {(x: number) => number} */
  #toPixel = (x) => left + ((x - this.view[0]) / (this.view[1] - this.view[0])) * this.#span;
  /** @type {(pixel: number) => number} */
  #toX = (pixel) => this.view[0] + ((pixel - left) / this.#span) * (this.view[1] - this.view[0]);

  /** @param {number} pixel */
  #move(pixel) {
    const { x } = this.plot, at = this.#toX(pixel), after = Math.min(search(x, at), x.length - 1);
    this.#point(after > 0 && at - x[after - 1] < x[after] - at ? after - 1 : after);
    if (this.#dragStart !== undefined) {
      Object.assign(this.#cursor.style, { left: `${Math.min(pixel, this.#dragStart)}px`, width: `${Math.abs(pixel - this.#dragStart)}px` });
    }
  }

  /**
   * @param {number} pixel
   * @param {boolean} picks
   */
  #drop(pixel, picks) {
    const start = this.#dragStart ?? pixel;
    this.#dragStart = undefined;
    if (Math.abs(pixel - start) > 8) this.#onZoom([this.#toX(Math.min(pixel, start)), this.#toX(Math.max(pixel, start))]);
    else if (picks && this.#index >= 0) this.#picking = setTimeout(this.onPick, doubleClick, this.#index);
  }

  /** @param {KeyboardEvent} e */
  #key(e) {
    if (e.ctrlKey || e.metaKey || e.altKey) return;
    const { x } = this.plot, [from, to] = this.view, first = search(x, from), count = search(x, to) - first;
    if (e.key === "ArrowLeft" || e.key === "ArrowRight") {
      const stride = (e.key === "ArrowLeft" ? -1 : 1) * (e.shiftKey ? 1 : Math.ceil(count / 100));
      const index = Math.min(Math.max(this.#index < 0 ? first + (count >> 1) : this.#index + stride, 0), x.length - 1);
      const beyond = Math.min(x[index] - from, 0) + Math.max(x[index] - to, 0);
      if (beyond) this.#onZoom([from + beyond, to + beyond]);
      this.#point(index);
    } else if (e.key === "+" || e.key === "=") this.zoom(0.5);
    else if (e.key === "Enter" && this.#index >= 0) this.onPick(this.#index);
    else if (e.key === "-") this.zoom(2);
    else if (e.key === "0" || e.key === "Escape") this.#onZoom(undefined);
    else return;
    e.preventDefault();
  }

  /** @param {number} index of the point to read out, or −1 */
  #point(index) {
    const { x, dates, layers } = this.plot;
    this.#index = index;
    this.#cursor.hidden = this.#readout.hidden = index < 0;
    if (index < 0) return;
    const lines = layers.filter(({ kind, y }) => kind === "data" || !Number.isNaN(y[index])).map(({ label, y, upper }) => {
      const value = Number.isNaN(y[index]) ? "gap" : this.#format(y[index]);
      return `${label}: ${value}${upper ? ` to ${this.#format(upper[index])}` : ""}`;
    });
    this.#readout.textContent = [dates ? formatDate(x[index], this.plot.clock, x[0] % day === 0 && x[1] % day === 0) : formatPlace(x[index]), ...lines].join("\n");
    const pixel = this.#toPixel(x[index]), width = this.#readout.offsetWidth;
    Object.assign(this.#cursor.style, { left: `${pixel}px`, width: "0" });
    this.#readout.style.left = `${Math.max(pixel + width + 12 < this.#canvas.clientWidth ? pixel + 12 : pixel - width - 12, 0)}px`;
  }

  /**
   * @param {number} from
   * @param {number} to
   * @returns {Range} the vertical range of those points. A band may widen it only so far.
   */
  #frame(from, to) {
    /** @type {(arrays: Float64Array[]) => Range} */
    const over = (arrays) => {
      const extents = arrays.map((y) => extent(y, from, to));
      return [Math.min(...extents.map((e) => e[0])), Math.max(...extents.map((e) => e[1]))];
    };
    const { layers } = this.plot;
    const [low, high] = over(layers.filter((l) => !l.upper).map((l) => l.y));
    const [bandLow, bandHigh] = over(layers.flatMap((l) => (l.upper ? [l.y, l.upper] : [])));
    if (low > high) return [0, 1];
    const reach = high - low > 1e-6 * Math.abs(high) ? (high - low) / 2 : Infinity; // less is rounding
    const least = Math.max(Math.min(low, bandLow), low - reach), most = Math.min(Math.max(high, bandHigh), high + reach);
    const pad = (most - least) / 25 || Math.abs(most) / 10 || 1;
    return [least - pad, most + pad];
  }

  #paint() {
    const canvas = this.#canvas, width = canvas.clientWidth, height = canvas.clientHeight, { x, dates, layers } = this.plot;
    canvas.width = width * devicePixelRatio;
    canvas.height = height * devicePixelRatio;
    const pen = /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d")), style = getComputedStyle(canvas);
    /** @type {(name: string) => string} */
    const use = (name) => (pen.fillStyle = pen.strokeStyle = style.getPropertyValue(`--${name}`));
    pen.scale(devicePixelRatio, devicePixelRatio);

    const from = Math.max(search(x, this.view[0]) - 1, 0), to = Math.min(search(x, this.view[1]) + 1, x.length);
    const [low, high] = this.#frame(from, to);
    /** @type {(y: number) => number} */
    const toY = (y) => top + Math.min(Math.max((high - y) / (high - low), -1), 2) * (height - top - bottom);

    Object.assign(pen, { font: "12px system-ui, sans-serif", textAlign: "right", textBaseline: "middle", lineJoin: "round" });
    for (const { at, label } of numberTicks(low, high, Math.max(height / 60, 3))) {
      use("grid");
      pen.fillRect(left, Math.round(toY(at)), this.#span, 1);
      use("quiet");
      pen.fillText(this.plot.percent ? `${formatNumber(100 * at, 6)}%` : label, left - 6, toY(at), left - 6);
    }
    pen.textAlign = "center";
    const most = Math.max(this.#span / 85, 3);
    use("quiet");
    for (const { at, label } of dates ? dateTicks(...this.view, most, this.plot.clock) : numberTicks(...this.view, most).map(({ at }) => ({ at, label: formatPlace(at) }))) {
      pen.fillRect(Math.round(this.#toPixel(at)), height - bottom, 1, 4);
      pen.fillText(label, Math.min(this.#toPixel(at), width - pen.measureText(label).width / 2), height - 11);
    }
    pen.rect(left - 2, top, this.#span + 4, height - top - bottom);
    pen.clip();

    use("incident");
    for (const [start, end] of this.plot.shaded ?? []) pen.fillRect(this.#toPixel(start) - 1.5, top, this.#toPixel(end) - this.#toPixel(start) + 3, height);
    use("forecast");
    if (this.mark !== undefined) pen.fillRect(this.#toPixel(this.mark) - 1, top, 2, height);

    // Runs of points that share a column of pixels, or single points while they are few.
    const dense = to - from > 3 * this.#span;
    /** @type {{pixel: number, from: number, to: number}[]} */
    const runs = [];
    for (let i = from; i < to; i = runs[runs.length - 1].to) {
      const pixel = this.#toPixel(x[i]);
      runs.push({ pixel, from: i, to: Math.min(Math.max(dense ? search(x, this.#toX(Math.floor(pixel) + 1)) : 0, i + 1), to) });
    }
    for (const { kind, y, upper } of layers) {
      use(kind === "data" && dense ? "dense" : kind);
      pen.beginPath();
      const dot = dense ? 0.6 : Math.max(1, 2.2 - runs.length / 700);
      /** @type {(typeof runs)[]} the runs between gaps */
      const pieces = [[]];
      for (const run of runs) {
        const [least, most] = extent(y, run.from, run.to);
        if (least <= most) pieces[pieces.length - 1].push(run);
        else if (pieces[pieces.length - 1].length) pieces.push([]);
      }
      for (const piece of pieces.filter(({ length }) => length)) {
        pen.moveTo(piece[0].pixel, toY(extent(y, piece[0].from, piece[0].to)[0]));
        for (const run of piece) {
          const [least, most] = extent(upper ?? y, run.from, run.to), falling = y[run.from] > y[run.to - 1];
          if (kind === "data") pen.fillRect(run.pixel - dot, toY(most) - dot, 2 * dot, toY(least) - toY(most) + 2 * dot);
          else if (upper) pen.lineTo(run.pixel, toY(most));
          else for (const value of falling ? [most, least] : [least, most]) pen.lineTo(run.pixel, toY(value));
        }
        for (const run of upper ? piece.toReversed() : []) pen.lineTo(run.pixel, toY(extent(y, run.from, run.to)[0]));
      }
      if (upper) {
        pen.fill();
      } else {
        pen.lineWidth = kind === layers[layers.length - 1].kind ? 2.2 : 1.3;
        pen.stroke();
      }
    }
  }
}
