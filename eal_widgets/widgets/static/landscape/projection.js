// From places to a pane's pixels and back, for the surface and for the map.

/** @import { Terrain } from "./terrain.js" */
/** @import { Box, Camera, Place, Point, Scene } from "./types.js" */
import { clamp } from "./dom.js";
import { FOOTING } from "./mesh.js";

/** @type {Camera} */
export const HOME = { elevation: 42, azimuth: -74, zoom: 1, focus: [0, 0, 0] };
/** @type {Camera} */
const FACING_THE_SLOPE = { ...HOME, elevation: 35, azimuth: -90 };
// One over the camera's distance, in widths of the block.
const PERSPECTIVE = 0.26;
// In a wide pane the block is wider than deep, by up to this much.
const MAX_STRETCH = 1.55;
const MAX_STRETCH_OF_SLOPE = 2.3;
const FOOT_OF_SLOPE = 0.4; // The height of its front corners, as a share of the relief.
const RAY_STEPS = 600;
const SIGHT_STEPS = 32;

/** The camera that a scene opens with. @param {Scene | undefined} scene */
export function homeOf(scene) {
  return scene?.slope ? FACING_THE_SLOPE : HOME;
}

/** @param {number[]} one @param {number[]} other */
function dot(one, other) {
  return one[0] * other[0] + one[1] * other[1] + one[2] * other[2];
}

export class Projection {
  /**
   * @param {Camera} camera
   * @param {Terrain} terrain
   * @param {boolean} flat Whether this is the map.
   * @param {Point} size The pane's width and height.
   * @param {Box} room The part of the pane that the block may fill.
   */
  constructor(camera, terrain, flat, [width, height], room) {
    this.terrain = terrain;
    this.flat = flat;
    this.width = width;
    this.height = height;
    this.perspective = flat ? 0 : PERSPECTIVE;
    const shape = (room[2] - room[0]) / (room[3] - room[1]);
    this.stretch = flat ? shape : clamp(shape / 1.22, 1, MAX_STRETCH);
    if (terrain.scene.slope) this.stretch = clamp(shape / 1.22, 1, MAX_STRETCH_OF_SLOPE);
    this.right = this.up = this.eye = [0, 0, 0];
    /** @type {number} Pixels to the block's width. */
    this.scale = 1;
    this.centre = [0, 0];
    // The block shrinks where it would not fit, but never swells as it turns.
    const most = this.aim(homeOf(terrain.scene), room);
    this.aim(camera, room, most);
    const still = this.toPixel(camera.focus);
    this.centre = this.centre.map((value, at) => still[at] + camera.zoom * (value - still[at]));
    this.scale *= camera.zoom;
  }

  /** Look from the camera's side, fit the block, and return the scale. @param {Camera} camera @param {Box} room */
  aim({ elevation, azimuth }, [left, top, right, bottom], most = Infinity) {
    const [tilt, turn] = (this.flat ? [90, -90] : [elevation, azimuth]).map(
      (angle) => (angle * Math.PI) / 180,
    );
    this.right = [-Math.sin(turn), Math.cos(turn), 0];
    this.up = [-Math.sin(tilt) * Math.cos(turn), -Math.sin(tilt) * Math.sin(turn), Math.cos(tilt)];
    this.eye = [Math.cos(tilt) * Math.cos(turn), Math.cos(tilt) * Math.sin(turn), Math.sin(tilt)];
    for (const axis of [this.right, this.up, this.eye]) axis[0] *= this.stretch;
    this.scale = 1;
    this.centre = [0, 0];
    const { scene, relief } = this.terrain;
    const half = this.flat ? 0.5 : 0.488;
    const corners = [-half, half].flatMap((x) =>
      [-half, half].flatMap((y) =>
        [-FOOTING, (scene.slope && y < 0 ? FOOT_OF_SLOPE : 1) * relief].map((z) =>
          this.toPixel([x, y, z]),
        ),
      ),
    );
    const [low, high] = [Math.min, Math.max].map((end) =>
      [0, 1].map((axis) => end(...corners.map((c) => c[axis]))),
    );
    this.scale = Math.min(
      most,
      (right - left) / (high[0] - low[0]),
      (bottom - top) / (high[1] - low[1]),
    );
    this.centre = [left + right, top + bottom].map(
      (sum, at) => (sum - this.scale * (low[at] + high[at])) / 2,
    );
    return this.scale;
  }

  /** @param {Place} place @returns {Point} */
  toPixel(place) {
    const scale = this.scale / (1 - this.perspective * dot(place, this.eye));
    return [
      this.centre[0] + scale * dot(place, this.right),
      this.centre[1] - scale * dot(place, this.up),
    ];
  }

  /** The same for WebGL, row by row. */
  matrix() {
    const { scale, width, height, eye } = this;
    const depth = [...eye.map((value) => -this.perspective * value), 1];
    const [x, y] = [(2 * this.centre[0]) / width - 1, 1 - (2 * this.centre[1]) / height];
    return [
      ...[...this.right, 0].map((value, at) => (2 * scale * value) / width + x * depth[at]),
      ...[...this.up, 0].map((value, at) => (2 * scale * value) / height + y * depth[at]),
      ...[...eye, 0].map((value) => -0.4 * value),
      ...depth,
    ];
  }

  /** The ground that shows at a pixel, or null beside the block and on its walls. @param {Point} pixel */
  groundAt([x, y]) {
    const [across, above] = [(x - this.centre[0]) / this.scale, (this.centre[1] - y) / this.scale];
    const through = this.right.map((value, at) => across * value + above * this.up[at]);
    let over = false;
    for (let step = 0; step <= RAY_STEPS; step++) {
      const near = 1.1 - (2.2 * step) / RAY_STEPS;
      const [wide, py, pz] = through.map(
        (value, at) => value * (1 - this.perspective * near) + near * this.eye[at],
      );
      const px = wide / this.stretch ** 2;
      const inside = Math.max(Math.abs(px), Math.abs(py)) <= 0.5;
      if (inside && pz <= this.terrain.height(px, py))
        return over ? this.terrain.onGround([px, py]) : null;
      over = inside;
    }
    return null;
  }

  /** Whether no ground hides a place, give or take a `slack` of height. @param {Place} place */
  inSight([x, y, z], slack = 0.012) {
    if (this.flat) return true;
    const start = [x, y, Math.max(z, this.terrain.height(x, y)) + slack];
    const eye = [this.eye[0] / this.stretch ** 2, this.eye[1], this.eye[2]];
    const [dx, dy, dz] = eye.map((value, at) => value - this.perspective * start[at]);
    const reach = Math.min(1.5, (this.terrain.relief - start[2]) / Math.max(dz, 1e-3));
    for (let step = 1; step <= SIGHT_STEPS && reach > 0; step++) {
      const far = (reach * step) / SIGHT_STEPS;
      const [px, py] = [x + far * dx, y + far * dy];
      if (Math.max(Math.abs(px), Math.abs(py)) > 0.5) break;
      if (start[2] + far * dz < this.terrain.height(px, py)) return false;
    }
    return true;
  }

  /** @param {Point} pixel */
  holds([x, y]) {
    return x >= 0 && y >= 0 && x <= this.width && y <= this.height;
  }
}
