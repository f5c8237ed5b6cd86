// Where labels go: near their wells, off the other wells, and never on each other.

/** @import { Box, Point } from "./types.js" */
import { clamp, distance } from "./dom.js";

const GAP = 3;
const DIRECTIONS = 16;
// Lengths of the line from a well to its label, as shares of the pane's height.
const REACHES = [0.035, 0.075, 0.12, 0.18, 0.25, 0.34, 0.46, 0.62];
const CHOICES = [...Array(DIRECTIONS * REACHES.length).keys()];
const ROUNDS = 3;
// Costs, in pixels of line.
const HIDES_WELL = 900;
const LINE_UNDER_LABEL = 170;
const LINES_CROSS = 110;
const HIDES_DETAIL = 22;
const NEARER_ANOTHER = 40;
const JUMPS = 45;
const UPHILL = 140;

/** @typedef {{anchor: Point, size: Point, choice: number}} Request `choice` is the last one, or -1. */
/** @typedef {{box: Box, anchor: Point, joint: Point, choice: number, cost: number}} Spot */
/**
 * @typedef {object} Surroundings
 * @property {Point} size The pane's.
 * @property {Box[]} taken What no label may touch.
 * @property {Point[]} wells
 * @property {number} radius Of a well's marker.
 * @property {Point[]} details Pixels that are better left in view.
 * @property {Point | null} downhill On a slope, the side of its well that a label prefers.
 */

/**
 * A spot for each label, or null where there is no room. Earlier labels choose first.
 * While the picture moves, a label keeps its side of its well for as long as it hides nothing there.
 * @param {Request[]} requests @param {Surroundings} around @param {boolean} moving
 */
export function placeLabels(requests, around, moving) {
  /** @type {(Spot | null)[]} */
  const chosen = requests.map(() => null);
  if (moving) {
    requests.forEach((request, at) => {
      const kept = spotsFor(request, around, request.choice < 0 ? [] : [request.choice]);
      chosen[at] = cheapest(kept, chosen, HIDES_WELL);
    });
    requests.forEach((request, at) => {
      chosen[at] ??= cheapest(spotsFor(request, around), chosen);
    });
    return chosen;
  }
  const options = requests.map((request) => spotsFor(request, around));
  for (let round = 0; round < ROUNDS; round++) {
    options.forEach((spots, at) => {
      chosen[at] = null;
      chosen[at] = cheapest(spots, chosen);
    });
  }
  untangle(options, chosen);
  return chosen;
}

/** Let each two labels that are in each other's way choose again. @param {Spot[][]} options @param {(Spot | null)[]} chosen */
function untangle(options, chosen) {
  const total = () =>
    chosen.reduce((sum, spot) => sum + (spot ? spot.cost + clashes(spot, chosen) / 2 : 1e4), 0);
  for (let one = 0; one < chosen.length; one++) {
    for (let other = 0; other < chosen.length; other++) {
      if (one === other) continue;
      const [first, second, before] = [chosen[one], chosen[other], total()];
      chosen[one] = chosen[other] = null;
      chosen[one] = cheapest(options[one], chosen);
      chosen[other] = cheapest(options[other], chosen);
      if (total() >= before) [chosen[one], chosen[other]] = [first, second];
    }
  }
}

/** @param {Spot[]} spots Cheapest first. @param {(Spot | null)[]} others */
function cheapest(spots, others, least = Infinity) {
  let best = null;
  for (const spot of spots) {
    if (spot.cost >= least) break;
    const cost = spot.cost + clashes(spot, others);
    if (cost < least) [best, least] = [spot, cost];
  }
  return best;
}

/** @param {Spot} spot @param {(Spot | null)[]} others */
function clashes(spot, others) {
  let cost = 0;
  for (const other of others) {
    if (!other || other === spot) continue;
    if (touches(spot.box, other.box, GAP)) return Infinity;
    if (runsThrough(spot, other.box)) cost += LINE_UNDER_LABEL;
    if (runsThrough(other, spot.box)) cost += LINE_UNDER_LABEL;
    if (parts(spot, other.anchor, other.joint) && parts(other, spot.anchor, spot.joint))
      cost += LINES_CROSS;
  }
  return cost;
}

/** The spots around a well, with what each costs by itself. @param {Request} request @param {Surroundings} around */
function spotsFor(
  { anchor, size: [width, height], choice: last },
  { size, taken, wells, radius, details, downhill },
  choices = CHOICES,
) {
  /** @type {Spot[]} */
  const spots = [];
  if (width + 2 > size[0] || height + 2 > size[1]) return spots;
  for (const choice of choices) {
    const angle = (2 * Math.PI * choice) / DIRECTIONS;
    const [dx, dy] = [Math.sin(angle), -Math.cos(angle)];
    const reach = radius + 2 + size[1] * REACHES[Math.floor(choice / DIRECTIONS)];
    const left = clamp(
      anchor[0] + reach * dx + (width * (clamp(1.5 * dx, -1, 1) - 1)) / 2,
      1,
      size[0] - width - 1,
    );
    const top = clamp(
      anchor[1] + reach * dy + (height * (clamp(1.5 * dy, -1, 1) - 1)) / 2,
      1,
      size[1] - height - 1,
    );
    /** @type {Box} */
    const box = [left, top, left + width, top + height];
    if (taken.some((other) => touches(box, other, GAP))) continue;
    /** @type {Point} */
    const joint = [clamp(anchor[0], left + 4, box[2] - 4), clamp(anchor[1], top + 4, box[3] - 4)];
    const spot = { box, anchor, joint, choice, cost: distance(anchor, joint) };
    if (last >= 0 && choice !== last) spot.cost += JUMPS;
    if (downhill) spot.cost += UPHILL * (1 - dx * downhill[0] - dy * downhill[1]);
    const middle = [left + width / 2, top + height / 2];
    const own = 1.3 * distance(middle, anchor);
    if (wells.some((well) => well !== anchor && distance(middle, well) < own))
      spot.cost += NEARER_ANOTHER;
    for (const well of wells) {
      if (covers(box, well, radius + 2)) spot.cost += HIDES_WELL;
      else if (well !== anchor && runsThrough(spot, grown(well, radius))) spot.cost += LINES_CROSS;
    }
    for (const detail of details) if (covers(box, detail, 2)) spot.cost += HIDES_DETAIL;
    spots.push(spot);
  }
  return spots.sort((one, other) => one.cost - other.cost);
}

/** @param {Point} point @param {number} by @returns {Box} */
export function grown([x, y], by) {
  return [x - by, y - by, x + by, y + by];
}

/** @param {Box} box @param {Point} point @param {number} gap */
function covers(box, point, gap) {
  return (
    point[0] > box[0] - gap &&
    point[0] < box[2] + gap &&
    point[1] > box[1] - gap &&
    point[1] < box[3] + gap
  );
}

/** @param {Box} one @param {Box} other @param {number} gap */
export function touches(one, other, gap) {
  return (
    one[0] < other[2] + gap &&
    other[0] < one[2] + gap &&
    one[1] < other[3] + gap &&
    other[1] < one[3] + gap
  );
}

/** Whether two points lie on opposite sides of a spot's line. @param {Spot} spot @param {Point} one @param {Point} other */
function parts({ anchor, joint }, one, other) {
  const [dx, dy] = [joint[0] - anchor[0], joint[1] - anchor[1]];
  const first = dx * (one[1] - anchor[1]) - dy * (one[0] - anchor[0]);
  return first * (dx * (other[1] - anchor[1]) - dy * (other[0] - anchor[0])) < 0;
}

/** @param {Spot} spot @param {Box} box */
function runsThrough(spot, box) {
  const { anchor, joint } = spot;
  if (Math.max(anchor[0], joint[0]) < box[0] || Math.min(anchor[0], joint[0]) > box[2])
    return false;
  if (Math.max(anchor[1], joint[1]) < box[1] || Math.min(anchor[1], joint[1]) > box[3])
    return false;
  return (
    parts(spot, [box[0], box[1]], [box[2], box[3]]) ||
    parts(spot, [box[0], box[3]], [box[2], box[1]])
  );
}
