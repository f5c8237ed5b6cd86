// The moves of the camera. Each gives a new camera.

/** @import { Projection } from "./projection.js" */
/** @import { Camera, Place } from "./types.js" */
import { clamp } from "./dom.js";

const LOWEST = 5;
const HIGHEST = 90;
const MAX_ZOOM = 8;

/** @param {Camera} camera @param {number} right In degrees. @param {number} down @returns {Camera} */
export function turned(camera, right, down) {
  const azimuth = ((((camera.azimuth - right + 180) % 360) + 360) % 360) - 180;
  return { ...camera, azimuth, elevation: clamp(camera.elevation + down, LOWEST, HIGHEST) };
}

/** Zoom by a factor, while `place` stays where it is. @param {Camera} camera @param {number} factor @param {Place} place @returns {Camera} */
export function zoomed(camera, factor, place = camera.focus) {
  const zoom = clamp(camera.zoom * factor, 1, MAX_ZOOM);
  if (zoom < 1.001) return { ...camera, zoom: 1, focus: [0, 0, 0] };
  const focus = camera.focus.map(
    (old, at) => (old * (camera.zoom - 1) + place[at] * (zoom - camera.zoom)) / (zoom - 1),
  );
  return { ...camera, zoom, focus: onBlock(focus) };
}

/** Slide a zoomed picture by pixels. @param {Camera} camera @param {Projection} projection @param {number} right @param {number} down @returns {Camera} */
export function panned(camera, projection, right, down) {
  if (camera.zoom === 1) return camera;
  const step = camera.zoom / (camera.zoom - 1) / projection.scale;
  const away = down / Math.max(projection.eye[2], 0.3);
  const { stretch } = projection;
  const [x, y] = [projection.right[0] / stretch, projection.right[1]];
  const { focus } = camera;
  return {
    ...camera,
    focus: onBlock([
      focus[0] - (step * (right * x + away * y)) / stretch,
      focus[1] - step * (right * y - away * x),
      focus[2],
    ]),
  };
}

/** With no more digits than a person would write. @param {Camera} camera @returns {Camera} */
export function rounded({ elevation, azimuth, zoom, focus }) {
  return {
    elevation: Math.round(elevation),
    azimuth: Math.round(azimuth),
    zoom: Number(zoom.toFixed(3)),
    focus: onBlock(focus.map((value) => Number(value.toFixed(4)))),
  };
}

/** @param {Camera[]} cameras */
export function alike(...cameras) {
  return new Set(cameras.map((c) => [c.elevation, c.azimuth, c.zoom, c.focus].join())).size === 1;
}

/** @param {number[]} place @returns {Place} */
function onBlock([x, y, z]) {
  return [clamp(x, -0.5, 0.5), clamp(y, -0.5, 0.5), clamp(z, 0, 0.4)];
}
