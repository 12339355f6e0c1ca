// Small helpers. Text reaches the document only through text nodes, so a capture's text stays text.

const SIDES = ["client", "server"];

/**
 * @template {Element} T
 * @param {string} selector
 * @param {new () => T} type
 * @param {ParentNode} [within]
 */
function find(selector, type, within = document) {
  const found = within.querySelector(selector);
  if (!(found instanceof type)) throw new Error(`the page has no ${selector}`);
  return found;
}

/**
 * @param {string} tag
 * @param {string} className
 * @param {(Node | string)[]} children
 */
function make(tag, className, ...children) {
  const element = document.createElement(tag);
  element.className = className;
  element.append(...children);
  return element;
}

/** @type {Map<string, string>} */
const themeCache = new Map();

/** @param {string} name one of page.css's variables */
function theme(name) {
  const value = themeCache.get(name) ?? getComputedStyle(document.body).getPropertyValue(`--${name}`);
  themeCache.set(name, value);
  return value;
}

/**
 * Clears a canvas and fits it to its box, so that drawing is in CSS pixels and sharp.
 * @param {HTMLCanvasElement} canvas
 */
function freshPen(canvas, width = canvas.clientWidth, height = canvas.clientHeight) {
  const [across, down] = [width, height].map((size) => Math.max(Math.round(size * devicePixelRatio), 1));
  if (canvas.width !== across || canvas.height !== down)
    Object.assign(canvas, { width: across, height: down });
  const pen = /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d"));
  pen.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
  pen.clearRect(0, 0, width, height);
  pen.font = `11px ${theme("sans")}`;
  pen.textBaseline = "middle";
  return pen;
}

/**
 * The last index for which `holds` is true, or -1. It must hold for all before that and none after.
 * @param {number} length
 * @param {(index: number) => boolean} holds
 */
function lastWhere(length, holds) {
  let [low, high] = [0, length];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (holds(middle)) low = middle + 1;
    else high = middle;
  }
  return low - 1;
}

/** @type {(number: number, low: number, high: number) => number} */
const clamp = (number, low, high) => Math.max(low, Math.min(number, high));

/** @type {(count: number, noun: string) => string} */
const counted = (count, noun) => `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;

/** @param {string} text */
const capitalised = (text) => text.charAt(0).toUpperCase() + text.slice(1);

/** @param {number} seconds */
function clockText(seconds) {
  const tenths = Math.max(Math.floor(seconds * 10 + 1e-6), 0);
  return `${Math.floor(tenths / 600)}:${((tenths % 600) / 10).toFixed(1).padStart(4, "0")}`;
}
