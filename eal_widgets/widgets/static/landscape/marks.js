// What is drawn on the ground: arrows of net flow, passes, the loops of cycles, and a cell's path.

/** @import { Projection } from "./projection.js" */
/** @import { Box, Place, Point } from "./types.js" */
import { addShape, between, distance, polyline } from "./dom.js";
import { touches } from "./placement.js";

const DRAPE_STEP = 0.012;
const MIDDLE = [0, 0];
const LEAST_EMS = 18; // The width of ground on which passes have room for numbers.

/**
 * Draw the arrows, and return pixels along them.
 * @param {SVGElement} drawing @param {Projection} projection @param {number} radius Of a well's marker.
 */
export function drawFlows(drawing, projection, radius) {
  const { terrain } = projection;
  /** @type {Point[]} */
  const busy = [];
  for (const { source, target, width, route } of [...terrain.scene.flows].reverse()) {
    const places = taut(route.map((point) => terrain.onGround(point)));
    const pixels = places.map((place) => projection.toPixel(place));
    const ends = [source, target].map((at) => projection.toPixel(terrain.wells[at]));
    const spine = trimmed(
      trimmed(pixels, ends[0], 1.5 * radius).reverse(),
      ends[1],
      1.45 * radius + 2,
    );
    const outline = arrowOutline(spine, (width + 0.5) * (0.45 + radius / 13));
    if (!outline) continue;
    const seen = places.filter((place) => projection.inSight(place, 0.02)).length / places.length;
    addShape(drawing, "path", "flow", {
      d: `${polyline(outline)}Z`,
      opacity: seen > 0.4 ? 1 : 0.3,
    });
    busy.push(...spine.filter((_, at) => at % 4 === 0));
  }
  return busy;
}

/** A line pulled tight over the ground, so that it bridges the dips on its way. @param {Place[]} places */
function taut(places) {
  for (let round = 0; round < 18; round++) {
    for (let at = 1; at < places.length - 1; at++) {
      const middle = (places[at - 1][2] + places[at + 1][2]) / 2;
      // The last rounds take the corners off.
      places[at][2] = round < 14 ? Math.max(places[at][2], middle) : middle;
    }
  }
  return places;
}

/** A line less its start, up to where it leaves a circle. @param {Point[]} line @param {Point} centre @param {number} radius */
function trimmed(line, centre, radius) {
  const first = line.findIndex((pixel) => distance(pixel, centre) > radius);
  if (first <= 0) return first ? [] : line;
  const [inside, outside] = [distance(line[first - 1], centre), distance(line[first], centre)];
  return [
    between(line[first - 1], line[first], (radius - inside) / (outside - inside)),
    ...line.slice(first),
  ];
}

/** An arrow that swells towards its head. @param {Point[]} spine From the tip back. @param {number} width */
function arrowOutline(spine, width) {
  const head = 4.5 + 1.8 * width;
  const shaft = trimmed(spine, spine[0], head);
  if (shaft.length < 2) return null;
  /** @param {number} at @param {number} offset @returns {Point} */
  const beside = (at, offset) => {
    const [ahead, behind] = at
      ? [shaft[at - 1], shaft[Math.min(at + 1, shaft.length - 1)]]
      : [spine[0], shaft[0]];
    const share = offset / (distance(ahead, behind) || 1);
    return [
      shaft[at][0] + share * (ahead[1] - behind[1]),
      shaft[at][1] - share * (ahead[0] - behind[0]),
    ];
  };
  const [left, right] = [1, -1].map((side) => [
    beside(0, side * 0.46 * head),
    ...shaft.map((_, at) => beside(at, side * width * (0.55 - (0.36 * at) / shaft.length))),
  ]);
  return [spine[0], ...left, ...right.reverse()];
}

/** Pixels of a line that lies on the ground. @param {Projection} projection @param {Point[]} points */
function draped(projection, points) {
  const fine = points.flatMap((point, at) => {
    if (!at) return [point];
    const length = Math.ceil(distance(points[at - 1], point) / DRAPE_STEP);
    return Array.from({ length }, (_, step) => between(points[at - 1], point, (step + 1) / length));
  });
  return fine.map((point) => projection.toPixel(projection.terrain.onGround(point)));
}

/** Write the heights of the passes, and return the room that they take.
 * @param {SVGElement} drawing @param {Projection} projection @param {number} em @returns {Box[]}
 */
export function drawPassHeights(drawing, projection, em) {
  const { terrain } = projection;
  /** @type {Box[]} */
  const taken = [];
  if (projection.scale < LEAST_EMS * em) return taken;
  for (const { label, at, course } of terrain.scene.passes) {
    if (!label) continue;
    const place = terrain.onGround(at);
    const wide = 0.27 * em * label.length;
    // Beside the valley, so that its arrow stays in view, and on the side away from the middle.
    const [top, first, last, middle] = [at, course[0], course[course.length - 1], MIDDLE].map(
      (point) => projection.toPixel([point[0], point[1], place[2]]),
    );
    const length = distance(first, last) || 1;
    const across = [(last[1] - first[1]) / length, (first[0] - last[0]) / length];
    const side = across[0] * (top[0] - middle[0]) + across[1] * (top[1] - middle[1]) < 0 ? -1 : 1;
    const reach = side * (Math.abs(across[0]) * wide + (0.5 * Math.abs(across[1]) + 0.45) * em);
    const [x, y] = [top[0] + reach * across[0], top[1] + reach * across[1]];
    /** @type {Box} */
    const box = [x - wide, y - 0.6 * em, x + wide, y + 0.6 * em];
    const crowded = taken.some((other) => touches(box, other, 0));
    if (crowded || !projection.holds([x, y]) || !projection.inSight(place, 0.02)) continue;
    addShape(drawing, "text", "pass-height", { x, y }, label);
    taken.push(box);
  }
  return taken;
}

/** The loops of cycles, the stems from wells to the smoothed ground, and the passes.
 * @param {SVGElement} drawing @param {Projection} projection @param {number} radius
 */
export function drawFixtures(drawing, projection, radius) {
  const { terrain } = projection;
  let stems = "";
  terrain.scene.wells.slice(0, terrain.scene.labelled).forEach(({ loop, color }, at) => {
    const place = terrain.wells[at];
    stems += polyline([projection.toPixel(place), projection.toPixel(terrain.onGround(place))]);
    if (!loop.length) return;
    const d = polyline(draped(projection, loop));
    addShape(drawing, "path", "halo", { d });
    addShape(drawing, "path", "loop", { d, stroke: color });
  });
  addShape(drawing, "path", "stem", { d: stems });
  for (const { at, bound, course } of terrain.scene.passes) {
    const places = course.map((point) => terrain.onGround(point));
    const seen = places.map((place) => projection.inSight(place));
    const legs = places.map((place, step) =>
      polyline([projection.toPixel(place)]).replace("M", seen[step] && seen[step - 1] ? "L" : "M"),
    );
    addShape(drawing, "path", bound ? "valley-bound" : "valley", { d: legs.join("") });
    const place = terrain.onGround(at);
    const [cx, cy] = projection.toPixel(place);
    // Where arrows are drawn, they mark the passes.
    if (!terrain.scene.flows.length && projection.inSight(place))
      addShape(drawing, "circle", "pass", { cx, cy, r: 0.22 * radius + 0.6 });
  }
}

/**
 * A path with a dot at each state. With `fading`, its start is faint, as a trail's is.
 * @param {SVGElement} drawing @param {Projection} projection @param {Point[]} path @param {boolean} fading
 */
export function drawPath(drawing, projection, path, fading) {
  path.forEach((point, at) => {
    const leg = addShape(drawing, "g", "leg", { opacity: fading ? (at + 1) / path.length : 1 });
    const line = draped(projection, path.slice(Math.max(at - 1, 0), at + 1));
    const [cx, cy] = projection.toPixel(projection.terrain.onGround(point));
    for (const kind of ["halo", "path"]) addShape(leg, "path", kind, { d: polyline(line) });
    addShape(leg, "circle", "state", { cx, cy, r: 2.2 });
  });
}
