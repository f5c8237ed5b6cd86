// The triangles of a block of land with rounded corners: its ground, its walls and its shadow.
// A vertex is x, y, level and light. In the shadow, the last is its opacity.

/** @import { Terrain } from "./terrain.js" */
import { clamp } from "./dom.js";
import { lightOn } from "./light.js";

/** How far the block reaches under the lowest level, and the radius of its corners. */
export const FOOTING = 0.022;
export const CORNER = 0.05;
const RIM = 0.3;
const SHADOW_RINGS = [
  [-0.01, 0.4],
  [0.008, 0.22],
  [0.018, 0.09],
  [0.028, 0.025],
  [0.04, 0],
];

/** @typedef {{ground: Float32Array, tints: Float32Array, wall: Float32Array, shadow: Float32Array, size: number}} Mesh */

/** @param {Terrain} terrain @param {number} size Nodes along a side. @returns {Mesh} */
export function buildMesh(terrain, size) {
  const levels = terrain.resampled(size);
  const light = lightOn(levels, size, terrain.relief, Boolean(terrain.scene.slope));
  const ground = new Float32Array(4 * size * size);
  const inner = 0.5 - CORNER;
  for (let at = 0; at < size * size; at++) {
    let x = (at % size) / (size - 1) - 0.5;
    let y = Math.floor(at / size) / (size - 1) - 0.5;
    let level = levels[at];
    const [outX, outY] = [Math.abs(x) - inner, Math.abs(y) - inner];
    if (outX > 0 && outY > 0) {
      const pull = Math.max(outX, outY) / Math.hypot(outX, outY);
      x = Math.sign(x) * (inner + pull * outX);
      y = Math.sign(y) * (inner + pull * outY);
      level = terrain.level(x, y);
    }
    ground[4 * at] = x;
    ground[4 * at + 1] = y;
    ground[4 * at + 2] = level;
    ground[4 * at + 3] = light[at];
  }
  const edge = edgeNodes(size).map((at) => {
    // A dark rim sets pale ground off from a white page. In a draft it would be a broad band.
    if (size > 200) ground[4 * at + 3] = light[at] - RIM;
    const [x, y, level] = ground.subarray(4 * at, 4 * at + 3);
    const [outX, outY] = [x, y].map((value) => (value - clamp(value, -inner, inner)) / CORNER);
    return { x, y, level, outX, outY };
  });
  const floor = -FOOTING / terrain.relief;
  const wall = [];
  for (const { x, y, level, outX, outY } of edge) {
    const lit = -0.4 - 0.26 * outX - 0.1 * outY;
    wall.push(x, y, level, lit, x, y, floor, lit);
  }
  const shadow = [];
  for (let ring = 1; ring < SHADOW_RINGS.length; ring++) {
    for (const { x, y, outX, outY } of edge) {
      if (Math.abs(outX * outY) < 1e-6 && Math.min(Math.abs(x), Math.abs(y)) < inner - 0.02)
        continue;
      for (const [reach, opacity] of SHADOW_RINGS.slice(ring - 1, ring + 1)) {
        const spread = reach > 0 ? reach * (1 + 0.5 * outX) : reach;
        shadow.push(x + spread * outX, y + spread * outY, floor, opacity);
      }
    }
  }
  const tints = new Float32Array(terrain.tints.length * size * size);
  terrain.tints.forEach((tint, channel) => {
    const values = terrain.resampled(size, tint);
    for (let at = 0; at < values.length; at++) tints[3 * at + channel] = values[at];
  });
  return { ground, tints, wall: new Float32Array(wall), shadow: new Float32Array(shadow), size };
}

/** The nodes around a grid, anticlockwise, and the first again. @param {number} size */
function edgeNodes(size) {
  const nodes = [0];
  for (const step of [1, size, -1, -size]) {
    for (let count = 1; count < size; count++) nodes.push(nodes[nodes.length - 1] + step);
  }
  return nodes;
}

/** Two anticlockwise triangles for each square of a grid. @param {number} size */
export function gridTriangles(size) {
  const corners = new Uint32Array(6 * (size - 1) ** 2);
  for (let square = 0; square < (size - 1) ** 2; square++) {
    const at = square + Math.floor(square / (size - 1));
    corners.set([at, at + 1, at + size, at + size, at + 1, at + size + 1], 6 * square);
  }
  return corners;
}
