// A scene's heights, and the shapes on the way from one scene to the next.

/** @import { Place, Point, Scene } from "./types.js" */
import { between, clamp } from "./dom.js";

export class Terrain {
  /**
   * @param {Scene} scene
   * @param {Float32Array} levels Row by row, from 0 to 1 between the limits.
   * @param {Float32Array[]} tints Red, green and blue. With none, the colour goes by height.
   */
  constructor(
    scene,
    levels = decodeLevels(scene.heights),
    tints = decodeTints(scene.slope?.tints),
  ) {
    this.scene = scene;
    this.levels = levels;
    this.tints = tints;
    this.size = Math.round(Math.sqrt(levels.length));
    this.limits = scene.limits;
    this.relief = scene.relief;
    const [low, high] = scene.limits;
    /** Each well stands at its own potential, which the smoothed ground may miss. */
    this.wells = scene.wells.map(({ at, potential }) => {
      if (potential === null) return this.onGround(at);
      return /** @type {Place} */ ([...at, (this.relief * (potential - low)) / (high - low)]);
    });
  }

  /** @param {number} x @param {number} y */
  level(x, y) {
    const { size, levels } = this;
    const across = clamp((x + 0.5) * (size - 1), 0, size - 1.0001);
    const along = clamp((y + 0.5) * (size - 1), 0, size - 1.0001);
    const at = Math.floor(along) * size + Math.floor(across);
    const near = levels[at] + (across % 1) * (levels[at + 1] - levels[at]);
    const far = levels[at + size] + (across % 1) * (levels[at + size + 1] - levels[at + size]);
    return near + (along % 1) * (far - near);
  }

  /** @param {number} x @param {number} y */
  height(x, y) {
    return this.relief * this.level(x, y);
  }

  /** @param {Point | Place} point @returns {Place} */
  onGround([x, y]) {
    return [x, y, this.height(x, y)];
  }

  /** @param {Point | Place} point */
  potential([x, y]) {
    return this.limits[0] + this.level(x, y) * (this.limits[1] - this.limits[0]);
  }

  /** The levels or a tint on a grid of another size, along smooth curves. @param {number} size */
  resampled(size, values = this.levels) {
    if (size === this.size) return values;
    return stretchAndTurn(stretchAndTurn(values, this.size, size), this.size, size);
  }

  /** The terrain a `share` of the way here from another. @param {Terrain} from @param {number} share */
  reachedFrom(from, share) {
    /** @param {Float32Array} earlier @param {Float32Array} own */
    const mixed = (earlier, own) => {
      const old = from.resampled(this.size, earlier);
      const values = new Float32Array(old.length);
      for (let at = 0; at < old.length; at++) values[at] = old[at] + share * (own[at] - old[at]);
      return values;
    };
    const tints = this.tints.map((own, at) => (from.tints[at] ? mixed(from.tints[at], own) : own));
    const blend = new Terrain(this.scene, mixed(from.levels, this.levels), tints);
    const places = new Map(from.scene.wells.map(({ name }, at) => [name, from.wells[at]]));
    blend.limits = between(from.limits, this.limits, share);
    blend.relief = from.relief + share * (this.relief - from.relief);
    blend.wells = this.wells.map((place, at) =>
      between(places.get(this.scene.wells[at].name) ?? from.onGround(place), place, share),
    );
    return blend;
  }
}

/** @param {Scene["heights"]} heights */
function decodeLevels(heights) {
  if (typeof heights !== "string") return Float32Array.from(heights, (level) => level / 65535);
  const bytes = atob(heights);
  const levels = new Float32Array(bytes.length / 2);
  for (let at = 0; at < levels.length; at++) {
    levels[at] = (bytes.charCodeAt(2 * at) + 256 * bytes.charCodeAt(2 * at + 1)) / 65535;
  }
  return levels;
}

/** @param {string | Uint8Array | undefined} tints */
function decodeTints(tints) {
  if (!tints) return [];
  const bytes = typeof tints === "string" ? decodeBytes(tints) : tints;
  const values = new Float32Array(bytes).map((value) => value / 255);
  const count = values.length / 3;
  return [0, 1, 2].map((at) => values.subarray(at * count, (at + 1) * count));
}

/** @param {string} text In base 64. */
export function decodeBytes(text) {
  const letters = atob(text);
  const bytes = new Uint8Array(letters.length);
  for (let at = 0; at < bytes.length; at++) bytes[at] = letters.charCodeAt(at);
  return bytes;
}

/**
 * Each row resampled by a Catmull-Rom spline, and written as a column.
 * @param {Float32Array} values @param {number} width @param {number} wanted
 */
function stretchAndTurn(values, width, wanted) {
  const rows = values.length / width;
  const result = new Float32Array(rows * wanted);
  for (let column = 0; column < wanted; column++) {
    const place = (column * (width - 1)) / (wanted - 1);
    const left = Math.min(Math.floor(place), width - 2);
    const t = place - left;
    for (let row = 0; row < rows; row++) {
      const at = row * width + left;
      const b = values[at];
      const c = values[at + 1];
      const a = left > 0 ? values[at - 1] : 2 * b - c;
      const d = left < width - 2 ? values[at + 2] : 2 * c - b;
      const bend = 2 * a - 5 * b + 4 * c - d + t * (3 * (b - c) + d - a);
      result[column * rows + row] = b + 0.5 * t * (c - a + t * bend);
    }
  }
  return result;
}
