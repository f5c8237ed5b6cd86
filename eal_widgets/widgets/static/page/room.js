// A size that suits the window, and the room of each figure.

/** @import { Model } from "./widget.js" */

import { keyOf } from "./figures.js";

// Up to this size, in pixels, text has its usual size. In more room it grows.
const PLAIN = { width: 960, height: 680 };
const LEAST_HEIGHT = 560;
const TALLEST_SHAPE = 0.72;
const MARGIN = 12;
const SETTLING_MILLISECONDS = 40;

/**
 * The height that `frame` can take without scrolling.
 * @param {HTMLElement} frame
 */
function heightInView(frame) {
  const notebook = frame.closest(".jp-WindowedPanel-outer");
  // A frame that another page embeds grows with its content, so its own height says nothing.
  if (!notebook && window.self !== window.top) return 0.7 * window.screen.availHeight;
  const whole = notebook?.clientHeight ?? window.innerHeight;
  // What stands above it stays in view too, if that is little.
  const content = notebook?.firstElementChild ?? frame.closest("#rendered_cells") ?? document.body;
  const above = frame.getBoundingClientRect().top - content.getBoundingClientRect().top;
  return whole - MARGIN - (above < 0.12 * whole ? above : MARGIN);
}

/**
 * Size the explorer for the window, and return by how much its text has grown.
 * @param {HTMLElement} explorer
 */
function fit(explorer) {
  const frame = /** @type {HTMLElement} */ (explorer.parentElement?.closest(".eal") ?? explorer);
  const width = frame.clientWidth;
  const height = Math.max(LEAST_HEIGHT, Math.min(heightInView(frame), TALLEST_SHAPE * width));
  const growth = Math.min(width / PLAIN.width, height / PLAIN.height);
  const zoom = Math.max(1, Math.floor(20 * growth) / 20);
  frame.style.setProperty("--eal-zoom", String(zoom));
  document.getElementById("theme-switch")?.style.setProperty("--eal-zoom", String(zoom));
  frame.style.setProperty("--eal-height", `${Math.floor(height)}px`);
  return zoom;
}

/**
 * Tell the kernel the room of each figure in view, whenever that changes.
 * @param {Model} model
 * @param {HTMLElement} explorer
 * @param {AbortSignal} signal
 * @param {(figure: Element) => void} meet Gets each figure once, before its room is told.
 */
export function watchRoom(model, explorer, signal, meet) {
  let timer = 0;
  let told = "";
  const tell = () => {
    if (!explorer.clientWidth) return;
    const zoom = fit(explorer);
    /** @type {Record<string, number[]>} */
    const figures = {};
    for (const figure of explorer.querySelectorAll(".eal-figure")) {
      const key = keyOf(figure);
      if (key && figure.clientWidth) figures[key] = [figure.clientWidth, figure.clientHeight];
    }
    const room = { type: "room", zoom, figures };
    try {
      if (JSON.stringify(room) !== told) model.send(room);
      told = JSON.stringify(room);
    } catch {
      // The kernel has gone, with a restart or as the page is left.
    }
  };
  const soon = () => {
    window.clearTimeout(timer);
    timer = window.setTimeout(tell, SETTLING_MILLISECONDS);
  };
  const sizes = new ResizeObserver(soon);
  const seen = new WeakSet();
  const watchFigures = () => {
    for (const figure of explorer.querySelectorAll(".eal-figure")) {
      if (seen.has(figure) || !keyOf(figure)) continue;
      seen.add(figure);
      meet(figure);
      sizes.observe(figure);
    }
  };
  const parts = new MutationObserver(watchFigures);
  parts.observe(explorer, { childList: true, subtree: true, attributeFilter: ["class"] });
  sizes.observe(explorer);
  watchFigures();
  fit(explorer);
  window.addEventListener("resize", soon, { signal });
  signal.addEventListener("abort", () => {
    window.clearTimeout(timer);
    sizes.disconnect();
    parts.disconnect();
  });
}
