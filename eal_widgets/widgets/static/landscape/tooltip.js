// What is under the pointer, in words: a well, a pass, a fork, a valley or the ground.

/** @import { Pane } from "./pane.js" */
/** @import { Point } from "./types.js" */
import { add, clamp, distance, moveTo } from "./dom.js";
import { partOfSlopeAt } from "./signs.js";

const PASS_REACH = 9;
const OFFSET = 14;

export class Tooltip {
  /** @param {HTMLElement} parent */
  constructor(parent) {
    this.parent = parent;
    this.element = add(parent, "div", "tooltip");
    this.element.role = "tooltip";
    this.hide();
  }

  hide() {
    this.element.hidden = true;
  }

  /** @param {Pane} pane @param {{target: EventTarget | null, clientX: number, clientY: number}} pointer */
  show(pane, pointer) {
    const pixel = pane.pixelOf(pointer);
    const well = pane.wellAt(pointer.target, pixel);
    const found = well ?? describeGround(pane, pointer.target, pixel);
    const { element } = this;
    pane.element.classList.toggle("eal-l-pointing", Boolean(well));
    element.hidden = !found;
    if (!found) return;
    element.replaceChildren();
    add(element, "b", "", found.name);
    for (const line of found.details) add(element, "div", "", line);
    const { left, top, width, height } = this.parent.getBoundingClientRect();
    const [x, y] = [pointer.clientX - left, pointer.clientY - top];
    const below = y + OFFSET + element.offsetHeight < height;
    const corner = [
      clamp(x + OFFSET, 0, width - element.offsetWidth),
      below ? y + OFFSET : y - OFFSET - element.offsetHeight,
    ];
    moveTo(element, corner.map(Math.round));
  }
}

/** @param {Pane} pane @param {EventTarget | null} target @param {Point} pixel */
function describeGround({ projection }, target, pixel) {
  if (!projection) return null;
  const { terrain } = projection;
  if (terrain.scene.slope) return partOfSlopeAt(terrain.scene.slope, projection, target, pixel);
  const pass = terrain.scene.passes.find(
    ({ at }) => distance(projection.toPixel(terrain.onGround(at)), pixel) < PASS_REACH,
  );
  const place = projection.groundAt(pixel);
  if (pass || !place) return pass;
  const here = `The ground here is at ${terrain.potential(place).toFixed(1)}`;
  const distances = terrain.wells.map((well) => distance(well, place));
  const least = Math.min(...distances);
  if (least > 0.2 / Math.sqrt(distances.length)) return { name: "", details: [here] };
  const { name, details } = terrain.scene.wells[distances.indexOf(least)];
  return { name: `Near ${name}`, details: [...details, here] };
}
