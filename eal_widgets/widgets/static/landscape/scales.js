// The scales of height: on a corner of the block, and as a bar of colours.

/** @import { Projection } from "./projection.js" */
/** @import { Terrain } from "./terrain.js" */
/** @import { Box, Point } from "./types.js" */
import { add, addShape, between, polyline, ticks } from "./dom.js";

const TITLE = "Potential U";
const CORNERS = [
  [-1, -1],
  [-1, 1],
  [1, -1],
  [1, 1],
];

/**
 * Draw the scale beside the block's leftmost corner, and return the room that it takes.
 * @param {SVGElement} drawing @param {Projection} projection @param {number} em The size of text.
 * @returns {Box[]}
 */
export function drawHeightScale(drawing, projection, em) {
  const { relief, limits } = projection.terrain;
  const posts = CORNERS.map(([x, y]) =>
    [0, relief].map((z) => projection.toPixel([0.495 * x, 0.495 * y, z])),
  );
  const [foot, top] = posts.reduce((best, post) => (post[0][0] < best[0][0] ? post : best));
  const length = foot[1] - top[1];
  const marks = ticks(limits, length / (0.95 * em));
  // A scale with one number says nothing, so low ground leaves its heights to the bar of colours.
  if (marks.length < 2 || !projection.holds(foot) || !projection.holds(top)) return [];
  let d = polyline([foot, top]);
  let widest = 0;
  for (const tick of marks) {
    const [x, y] = between(foot, top, (tick - limits[0]) / (limits[1] - limits[0]));
    d += polyline([
      [x, y],
      [x - 4, y],
    ]);
    addShape(drawing, "text", "tick", { x: x - 6, y }, String(tick));
    widest = Math.max(widest, String(tick).length);
  }
  addShape(drawing, "path", "axis", { d });
  const [x, y] = [
    Math.min(foot[0], top[0]) - 8 - em * (0.55 * widest + 0.5),
    (foot[1] + top[1]) / 2,
  ];
  addShape(drawing, "text", "title", { transform: `translate(${x} ${y}) rotate(-90)` }, TITLE);
  return [
    [
      x - em / 2,
      Math.min(top[1] - em / 2, y - 2.6 * em),
      foot[0],
      Math.max(foot[1] + em / 2, y + 2.6 * em),
    ],
  ];
}

export class ColorBar {
  /** @param {HTMLElement} parent */
  constructor(parent) {
    this.element = add(parent, "div", "bar");
    this.ramp = add(this.element, "div", "ramp");
    this.drawing = addShape(this.element, "svg", "bar-scale");
    /** @type {Terrain | null} */
    this.terrain = null;
  }

  /** @param {Terrain} terrain */
  show(terrain) {
    if (terrain === this.terrain) return;
    this.terrain = terrain;
    this.element.hidden = Boolean(terrain.scene.slope);
    const [low, high] = terrain.limits;
    this.ramp.style.background = `linear-gradient(to top, ${terrain.scene.ramp.join()})`;
    this.drawing.replaceChildren();
    for (const tick of ticks([low, high], this.element.closest(".eal-l-map") ? 8 : 5)) {
      const y = `${(100 * (high - tick)) / (high - low)}%`;
      addShape(this.drawing, "line", "axis", { x1: 0, x2: 3, y1: y, y2: y });
      addShape(this.drawing, "text", "bar-tick", { x: 5, y }, String(tick));
    }
    addShape(this.drawing, "text", "bar-title", { x: -10, y: "-1em" }, "U");
  }
}

/**
 * Name the map's axes, where they have a meaning, and return the room that the names take.
 * @param {SVGElement} drawing @param {Projection} projection @param {number} em
 * @returns {Box[]}
 */
export function drawMapAxes(drawing, { terrain, width, height }, em) {
  /** @type {Point[]} */
  const middles = [
    [width / 2, height - em],
    [em, height / 2],
  ];
  return terrain.scene.axes.map((name, at) => {
    const [x, y] = middles[at];
    addShape(
      drawing,
      "text",
      "map-axis",
      { transform: `translate(${x} ${y}) rotate(${-90 * at})` },
      `${name} →`,
    );
    const [across, down] = at ? [em / 2, 2 * em] : [2 * em, em / 2];
    return [x - across, y - down, x + across, y + down];
  });
}
