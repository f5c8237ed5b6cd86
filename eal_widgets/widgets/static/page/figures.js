// The page's half of a canvas: it tells the theme, and lays a button over each row.

/** @import { Model } from "./widget.js" */

const FIGURE_PREFIX = "eal-figure-";

/**
 * The class that names a figure. It ends in the id of the figure's model.
 * @param {Element} figure
 */
export function keyOf(figure) {
  return [...figure.classList].find((name) => name.startsWith(FIGURE_PREFIX));
}

/**
 * The explorer's ground as #rrggbb if the theme is dark, and otherwise null.
 * @param {HTMLElement} explorer
 */
function darkGround(explorer) {
  // A theme may write its colours in any notation, and a canvas reads them all.
  const brush = document.createElement("canvas").getContext("2d", { willReadFrequently: true });
  if (!brush) return null;
  for (const color of ["white", getComputedStyle(explorer).backgroundColor]) {
    brush.fillStyle = color;
    brush.fillRect(0, 0, 1, 1);
  }
  const channels = [...brush.getImageData(0, 0, 1, 1).data.slice(0, 3)];
  if (Math.max(...channels) > 127) return null;
  return `#${channels.map((channel) => channel.toString(16).padStart(2, "0")).join("")}`;
}

/**
 * Keep a button over each row of a figure. They are reused, so the focus outlasts a new frame.
 * @param {Model} canvas
 * @param {HTMLElement} holder
 */
function layRows(canvas, holder) {
  /** @type {[string, number, number, number, number][]} */
  const rows = canvas.get("rows");
  while (holder.children.length > rows.length) holder.lastElementChild?.remove();
  rows.forEach(([words, left, top, width, height], position) => {
    let button = holder.children[position];
    if (!button) {
      button = holder.appendChild(document.createElement("button"));
      button.addEventListener("click", () => canvas.send({ type: "row", position }));
    }
    button.ariaLabel = words;
    const box = `left: ${left}px; top: ${top}px; width: ${width}px; height: ${height}px`;
    button.setAttribute("style", box);
  });
}

/**
 * Return a function that links a new figure to its canvas in the kernel.
 * @param {Model} model
 * @param {HTMLElement} explorer
 * @param {AbortSignal} signal
 */
export function linkFigures(model, explorer, signal) {
  /** @type {Model[]} */
  const canvases = [];
  /** @param {Model} canvas */
  const tellGround = (canvas) => canvas.send({ type: "ground", dark_color: darkGround(explorer) });
  // JupyterLab and the app both name the theme on the body, once its colours are in force.
  const themes = new MutationObserver(() => canvases.forEach(tellGround));
  themes.observe(document.body, { attributeFilter: ["data-jp-theme-name"] });
  signal.addEventListener("abort", () => themes.disconnect());

  /** @param {Element} figure */
  return async (figure) => {
    const id = String(keyOf(figure)).slice(FIGURE_PREFIX.length);
    const canvas = await model.widget_manager.get_model(id);
    canvases.push(canvas);
    tellGround(canvas);
    const holder = Object.assign(document.createElement("div"), { className: "eal-rows" });
    figure.append(holder);
    canvas.on("change:rows", () => layRows(canvas, holder));
    layRows(canvas, holder);
  };
}
