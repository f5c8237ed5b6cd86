// Light on the ground: a sun, and the sky that hollows lose.

import { clamp } from "./dom.js";

// From the far left, as on every shaded map. Lit from the front, a well looks like a hill.
const SUN = [-0.6, 0.33, 0.73];
// Ground that faces this way has a sheen.
const SHEEN = [-0.42, -0.3, 0.86];
// Valleys face the viewer, and their banks show best in a low sun from the side.
const SUN_ON_SLOPE = [-0.62, -0.12, 0.78];
const SKY_REACH = 0.07;
const LEAST_RELIEF = 0.12; // Lower ground is lit as if it were this high.

/**
 * The light at each node: 0 on level ground in the sun, down to -1 in deep shade, and up to 1.
 * @param {Float32Array} levels @param {number} size @param {number} relief @param {boolean} sloping
 */
export function lightOn(levels, size, relief, sloping) {
  const sun = sloping ? SUN_ON_SLOPE : SUN;
  const around = blurred(levels, size, Math.round(SKY_REACH * size));
  const light = new Float32Array(levels.length);
  const steep = Math.max(relief, LEAST_RELIEF) * (size - 1);
  for (let row = 0; row < size; row++) {
    const up = row < size - 1 ? size : 0;
    const down = row > 0 ? size : 0;
    for (let column = 0; column < size; column++) {
      const at = row * size + column;
      const right = column < size - 1 ? 1 : 0;
      const left = column > 0 ? 1 : 0;
      const dx = (steep * (levels[at + right] - levels[at - left])) / (right + left);
      const dy = (steep * size * (levels[at + up] - levels[at - down])) / (up + down);
      const length = Math.sqrt(1 + dx * dx + dy * dy);
      const facing = (sun[2] - dx * sun[0] - dy * sun[1]) / length;
      const hollow = clamp(2.6 * (around[at] - levels[at]), -0.06, 0.3);
      const glint = Math.max((SHEEN[2] - dx * SHEEN[0] - dy * SHEEN[1]) / length, 0);
      light[at] = 0.62 * (facing - sun[2]) - hollow + 0.14 * glint ** 24;
    }
  }
  // The rough edges of a coarse grid would glitter.
  return blurred(light, size, Math.floor(size / 200));
}

/** Running means, twice along each axis. @param {Float32Array} values @param {number} size @param {number} reach */
function blurred(values, size, reach) {
  for (let pass = 0; reach && pass < 4; pass++) {
    const turned = new Float32Array(values.length);
    for (let row = 0; row < size; row++) {
      const first = row * size;
      let sum = reach * values[first];
      for (let at = 0; at <= reach; at++) sum += values[first + at];
      for (let at = 0; at < size; at++) {
        turned[at * size + row] = sum / (2 * reach + 1);
        sum +=
          values[first + Math.min(at + reach + 1, size - 1)] -
          values[first + Math.max(at - reach, 0)];
      }
    }
    values = turned;
  }
  return values;
}
