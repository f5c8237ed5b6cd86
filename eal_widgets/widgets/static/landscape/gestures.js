// Mouse, fingers and keys on a view. Nothing is reported until the user lets go, or the wheel rests.

/** @import { Pane } from "./pane.js" */
/** @import { Point } from "./types.js" */
/** @import { LandscapeView } from "./view.js" */
import { panned, turned, zoomed } from "./camera.js";
import { between, distance } from "./dom.js";

const DEGREES_PER_PIXEL = 0.4;
const CLICK_SLACK = 4;
const SCROLL_MILLISECONDS = 500;
export const ZOOM_STEP = 1.3;
/** @type {Record<string, Point | undefined>} */
const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };
/** @type {Record<string, number | undefined>} */
const ZOOMS = { "+": ZOOM_STEP, "=": ZOOM_STEP, "-": 1 / ZOOM_STEP };

/** Dragging turns the surface, or slides a zoomed picture. Two fingers zoom.
 * @param {LandscapeView} view @param {Pane} pane
 */
export function followPointers(view, pane) {
  const { element } = pane;
  /** @type {Map<number, Point>} */
  const held = new Map();
  let dragged = false;
  element.addEventListener("pointerdown", (event) => {
    if (event.button !== 0) return;
    held.set(event.pointerId, pane.pixelOf(event));
    dragged = held.size > 1;
    // JupyterLab takes a press with Shift as the start of a selection of cells.
    if (event.shiftKey) event.preventDefault();
  });
  element.addEventListener("pointermove", (event) => {
    if (!event.buttons) held.delete(event.pointerId);
    const from = held.get(event.pointerId);
    if (!from || !pane.projection) return view.tooltip.show(pane, event);
    const to = pane.pixelOf(event);
    if (!dragged && distance(from, to) <= CLICK_SLACK) return;
    if (!element.hasPointerCapture(event.pointerId)) element.setPointerCapture(event.pointerId);
    dragged = true;
    held.set(event.pointerId, to);
    const [right, down] = [to[0] - from[0], to[1] - from[1]];
    const other = [...held.values()].find((pixel) => pixel !== to);
    if (other) {
      const middle = pane.projection.groundAt(between(to, other, 0.5)) ?? undefined;
      const camera = zoomed(
        view.camera,
        distance(to, other) / (distance(from, other) || 1),
        middle,
      );
      view.move(panned(camera, pane.projection, right / 2, down / 2));
    } else if (pane.flat || event.shiftKey)
      view.move(panned(view.camera, pane.projection, right, down));
    else view.move(turned(view.camera, DEGREES_PER_PIXEL * right, DEGREES_PER_PIXEL * down));
  });
  for (const type of /** @type {const} */ (["pointerup", "pointercancel"])) {
    element.addEventListener(type, (event) => {
      if (held.delete(event.pointerId) && dragged && !held.size) view.letGo();
    });
  }
  element.addEventListener("focusin", ({ target }) => {
    if (!(target instanceof HTMLElement && target.matches("[data-sign]:focus-visible"))) return;
    const { right, bottom } = target.getBoundingClientRect();
    view.tooltip.show(pane, { target, clientX: right, clientY: bottom });
  });
  element.addEventListener("focusout", () => view.tooltip.hide());
  element.addEventListener("pointerleave", () => view.tooltip.hide());
  element.addEventListener("click", (event) => {
    // A click with no count comes from the keyboard.
    if (dragged && event.detail) return;
    const pixel = pane.pixelOf(event);
    const well = pane.wellAt(event.target, pixel);
    const place = pane.projection?.groundAt(pixel);
    if (event.detail) view.tooltip.show(pane, event);
    view.listeners.pick?.(
      well ? { well: well.name } : place ? { point: [place[0], place[1]] } : {},
    );
  });
}

/** The wheel zooms, unless the page is scrolling past or there is nothing left to zoom out of.
 * @param {LandscapeView} view @param {AbortSignal} signal
 */
export function followWheel(view, signal) {
  let scrolled = -Infinity;
  let used = -Infinity;
  let resting = 0;
  // If a drag has begun meanwhile, the zoom is reported when the button comes up.
  const rest = () => {
    if (view.stage.querySelector(":active")) resting = setTimeout(rest, SCROLL_MILLISECONDS);
    else if (!signal.aborted) view.letGo();
  };
  /** @param {WheelEvent} event */
  const turn = (event) => {
    const { target, timeStamp, deltaY, ctrlKey } = event;
    const pane = view.panes.find(
      ({ element }) => target instanceof Node && element.contains(target),
    );
    const place = pane?.projection?.groundAt(pane.pixelOf(event));
    const wanted =
      view.camera.zoom > 1 || (deltaY < 0 && place) || timeStamp - used < SCROLL_MILLISECONDS;
    if (!pane || !(ctrlKey || (wanted && timeStamp - scrolled > SCROLL_MILLISECONDS))) {
      scrolled = timeStamp;
      return;
    }
    event.preventDefault();
    if (view.camera.zoom > 1 || deltaY < 0) used = timeStamp;
    const pixels = deltaY * (event.deltaMode ? 30 : 1);
    view.move(zoomed(view.camera, Math.exp(-pixels / (ctrlKey ? 150 : 500)), place ?? undefined));
    clearTimeout(resting);
    resting = setTimeout(rest, SCROLL_MILLISECONDS);
  };
  view.element.addEventListener("wheel", turn, { passive: false });
  /** @param {WheelEvent} event */
  const elsewhere = ({ target, timeStamp }) => {
    if (!(target instanceof Node && view.element.contains(target))) scrolled = timeStamp;
  };
  addEventListener("wheel", elsewhere, { passive: true, signal });
}

/** Arrow keys do what dragging does. Plus and minus zoom, and 0 resets. @param {LandscapeView} view */
export function followKeys(view) {
  const { stage } = view;
  stage.tabIndex = 0;
  stage.dataset.lmSuppressShortcuts = "true"; // Or JupyterLab would move to another cell.
  stage.addEventListener("keydown", (event) => {
    const [arrow, factor, { flat, projection }] = [
      ARROWS[event.key],
      ZOOMS[event.key],
      view.panes[0],
    ];
    if (event.ctrlKey || event.metaKey || event.altKey || !projection) return;
    if (arrow && (flat || event.shiftKey))
      view.move(panned(view.camera, projection, -30 * arrow[0], -30 * arrow[1]));
    else if (arrow) view.move(turned(view.camera, 5 * arrow[0], 5 * arrow[1]));
    else if (factor) view.move(zoomed(view.camera, factor));
    else if (event.key === "0") view.move(view.home);
    else return;
    event.preventDefault();
    event.stopPropagation();
  });
  stage.addEventListener("keyup", () => view.letGo());
}
