// What every drawing needs. Load it before scene.js and plot.js, with theme.css.
"use strict";

const darkScheme = matchMedia("(prefers-color-scheme: dark)");
const themeCache = new Map();
darkScheme.addEventListener("change", () => themeCache.clear());

/** A property of theme.css, such as "ink" or "font". */
function theme(name) {
  if (!themeCache.has(name)) {
    const style = getComputedStyle(document.documentElement);
    themeCache.set(name, style.getPropertyValue(`--${name}`).trim());
  }
  return themeCache.get(name);
}

/** A canvas that is drawn in CSS pixels, and calls `redraw` when its size or the theme changes. */
class Surface {
  constructor(canvas, redraw) {
    this.canvas = canvas;
    this.context = canvas.getContext("2d");
    new ResizeObserver(redraw).observe(canvas);
    darkScheme.addEventListener("change", redraw);
  }

  /** Clears the canvas and returns its context, or null while it takes up no room. */
  begin() {
    const { canvas, context } = this;
    this.width = canvas.clientWidth;
    this.height = canvas.clientHeight;
    if (!this.width || !this.height) return null;
    const width = Math.round(this.width * devicePixelRatio);
    const height = Math.round(this.height * devicePixelRatio);
    if (canvas.width !== width || canvas.height !== height)
      Object.assign(canvas, { width, height });
    context.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
    context.clearRect(0, 0, this.width, this.height);
    context.lineJoin = "round";
    return context;
  }
}

function strokePath(context, path, { colour, width = 1, dash = [], alpha = 1 }) {
  context.strokeStyle = theme(colour);
  context.lineWidth = width;
  context.globalAlpha = alpha;
  context.setLineDash(dash);
  context.stroke(path);
  context.globalAlpha = 1;
}

function fillPath(context, path, colour) {
  context.fillStyle = theme(colour);
  context.fill(path);
}

function addLine(path, x0, y0, x1, y1) {
  path.moveTo(x0, y0);
  path.lineTo(x1, y1);
  return path;
}

function drawText(context, text, x, y, { align = "left", colour = "muted", weight = 400 } = {}) {
  context.font = `${weight} 11px ${theme("font")}`;
  context.textAlign = align;
  context.textBaseline = "middle";
  context.fillStyle = theme(colour);
  context.fillText(text, x, y);
}

function byId(id) {
  return document.getElementById(id);
}

/** An element whose string children are text, never markup. */
function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

function clamp(value, low, high) {
  return Math.min(Math.max(value, low), high);
}

/** Round values from `low` to `high`, 1, 2 or 5 times a power of ten and at least `gap` apart. */
function roundTicks(low, high, gap) {
  const power = 10 ** Math.floor(Math.log10(gap));
  const step = power * [1, 2, 5, 10].find((factor) => factor * power >= gap);
  const first = Math.ceil(low / step);
  const length = clamp(Math.floor(high / step + 1e-9) - first + 1, 0, 100) || 0;
  return Array.from({ length }, (_, i) => Number(((first + i) * step).toPrecision(10)));
}

/** The index of the last of the rising `times` that is not after `time`, or 0. */
function indexAt(times, time) {
  let [low, high] = [0, times.length - 1];
  while (low < high) {
    const middle = (low + high + 1) >> 1;
    if (times[middle] <= time) low = middle;
    else high = middle - 1;
  }
  return low;
}
