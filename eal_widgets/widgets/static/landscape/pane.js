// One picture of one terrain: the surface or the map, with all that stands on it.

/** @import { Painter } from "./painter.js" */
/** @import { Terrain } from "./terrain.js" */
/** @import { Box, Camera, Point, Scene, Slope } from "./types.js" */
import { add, addShape, clamp, distance, moveTo } from "./dom.js";
import { Labels, LINE_LETTERS, linesOf } from "./labels.js";
import { drawFixtures, drawFlows, drawPassHeights, drawPath } from "./marks.js";
import { grown } from "./placement.js";
import { HOME, Projection } from "./projection.js";
import { ColorBar, drawHeightScale, drawMapAxes } from "./scales.js";
import { Signs } from "./signs.js";

const FEW_WELLS = 4;
// The share of a pane that a square for each letter would cover decides the size of its labels.
const ROOMY = 0.065;
const CROWDED = 0.17;
const PROBES = 14;

/** @typedef {{path: Point[], cell: Point | null, fading: boolean}} Track */
/** @typedef {{moving: boolean, draft: boolean, selected: string | null, em: number}} Moment */

export class Pane {
  /**
   * @param {HTMLElement} parent
   * @param {number} source The position of its scene.
   * @param {boolean} flat Whether it is the map.
   * @param {boolean} second Whether another pane already shows its scene.
   */
  constructor(parent, source, flat, second) {
    this.source = source;
    this.flat = flat;
    this.second = second;
    this.frame = add(parent, "div", flat ? "map" : "surface");
    this.element = add(this.frame, "div", "pane");
    this.canvas = add(this.element, "canvas");
    this.drawing = addShape(this.element, "svg", "drawing");
    this.herd = add(this.element, "div", "herd");
    this.markers = add(this.element, "div", "wells");
    this.track = addShape(this.element, "svg", "drawing");
    this.cell = add(this.element, "i", "cell");
    this.signs = new Signs(this.element);
    this.labels = new Labels(this.element);
    this.heading = add(this.element, "div", "heading");
    this.bar = new ColorBar(this.frame);
    /** @type {Point} */
    this.size = [0, 0];
    /** @type {Box[]} Room that the view's buttons and maps take. */
    this.reserved = [];
    /** @type {Projection | null} */
    this.projection = null;
    /** @type {Point[]} */
    this.pixels = [];
    this.radius = 0;
    /** @type {string | null} */
    this.selected = null;
    this.painted = "";
    this.draft = this.hurried = false;
  }

  /**
   * Bring up to date whatever has changed.
   * @param {() => Painter | null} painter @param {Terrain} terrain @param {Camera} camera @param {Moment} moment
   */
  draw(painter, terrain, camera, { moving, draft, selected, em }) {
    const seen = this.flat
      ? { ...camera, elevation: HOME.elevation, azimuth: HOME.azimuth }
      : camera;
    const sight = JSON.stringify([seen, this.size, devicePixelRatio]);
    const changed = terrain !== this.projection?.terrain || sight !== this.painted;
    const [width, height] = this.size;
    const corners = this.reserved.filter(
      (box) => box[0] < width && box[0] > width / 2 && box[1] < em,
    );
    // A short heading fits beside the block's far corner.
    const heading = 2.6 * em * terrain.scene.heading.length > width ? 1.3 * em : 0.2 * em;
    // The block's far corner is narrow, so it can reach part of the way up beside a small map.
    const top = Math.max(heading, ...corners.map((box) => 0.6 * box[3]));
    /** @type {Box} */
    let room = this.flat
      ? [0, 0, width, height]
      : [3.3 * em, top, width - 0.8 * em, height - 0.03 * height];
    // The cell stands over the top of a slope, and the fates' names hang under its foot.
    if (terrain.scene.slope)
      room = [2.2 * em, 0.2 * em, width - 2.2 * em, height - footRoom(terrain.scene, width, em)];
    const projection = new Projection(seen, terrain, this.flat, this.size, room);
    this.projection = projection;
    if (changed || (this.draft && !draft)) {
      painter()?.paint(this.canvas, terrain, projection, draft);
      [this.painted, this.draft] = [sight, draft];
    }
    if (changed || selected !== this.selected || (this.hurried && !moving)) {
      this.drawMarks(projection, camera.zoom, { moving, draft, selected, em });
      [this.selected, this.hurried] = [selected, moving];
    }
  }

  /** @param {Projection} projection @param {number} zoom @param {Moment} moment */
  drawMarks(projection, zoom, { moving, selected, em }) {
    const { terrain } = projection;
    const { wells, labelled, heading, slope } = terrain.scene;
    this.radius = clamp((0.042 * projection.scale) / wells.length ** 0.33, 2.5, 0.85 * em);
    if (slope) this.radius = 0.62 * em;
    this.pixels = terrain.wells.map((place) => projection.toPixel(place));
    const inView = [...wells.keys()].filter((at) => projection.holds(this.pixels[at]));
    const named = inView.filter((at, rank) => rank < labelled || wells[at].name === selected);
    if (this.heading.textContent !== heading && !this.second) this.heading.textContent = heading;
    const few = wells.length <= FEW_WELLS && !this.second;
    const letters = named.reduce((sum, at) => sum + wells[at].label.length + 6, 0);
    const cover = (letters * em * em) / (this.size[0] * this.size[1]);
    const large = few && cover < ROOMY;
    this.element.dataset.labels = cover > CROWDED ? "small" : large ? "large" : "plain";
    this.element.classList.toggle("eal-l-zoomed", zoom > 1);
    this.labels.write(
      named.map((at) => wells[at]),
      selected,
      this.second,
      `${em} ${this.element.dataset.labels}`,
      slope ? lettersAtFoot(wells.length, this.size[0], em) : LINE_LETTERS,
    );

    this.drawing.replaceChildren();
    this.bar.show(terrain);
    this.signs.write(slope, em);
    const scales = slope
      ? this.signs.placeForks(this.drawing, projection)
      : (this.flat ? drawMapAxes : drawHeightScale)(this.drawing, projection, em);
    drawFixtures(this.drawing, projection, this.radius);
    const arrows = drawFlows(this.drawing, projection, this.radius);
    this.drawMarkers(projection, selected);
    /** @type {Box[]} */
    const taken = [...scales, ...drawPassHeights(this.drawing, projection, em), ...this.reserved];
    if (this.heading.textContent) taken.push([0, 0, (0.65 * heading.length + 1.5) * em, 1.9 * em]);
    const around = {
      size: this.size,
      taken,
      wells: named.map((at) => this.pixels[at]),
      radius: this.radius,
      details: slope ? alongValleys(slope, projection) : [...arrows, ...lowGround(projection)],
      downhill: slope ? downhill(projection) : null,
    };
    const how = { moving, optional: this.second };
    const names = this.labels.place(around.wells, around, this.drawing, how);
    const markers = around.wells.map((pixel) => grown(pixel, this.radius));
    this.signs.placeGenes(projection, [...taken, ...names, ...markers], moving);
  }

  /** @param {Projection} projection @param {string | null} selected */
  drawMarkers(projection, selected) {
    const { scene, wells } = projection.terrain;
    const { markers } = this;
    while (markers.children.length < wells.length) add(markers, "i", "well");
    while (markers.children.length > wells.length) markers.lastChild?.remove();
    markers.style.setProperty("--radius", `${this.radius.toFixed(1)}px`);
    scene.wells.forEach(({ name, color, bound }, at) => {
      const marker = /** @type {HTMLElement} */ (markers.children[at]);
      moveTo(marker, this.pixels[at]);
      marker.dataset.well = name;
      marker.style.setProperty("--well", color);
      marker.classList.toggle(
        "eal-l-behind",
        !projection.inSight(wells[at], (1.5 * this.radius) / projection.scale),
      );
      marker.classList.toggle("eal-l-bound", bound);
      marker.classList.toggle("eal-l-selected", name === selected);
    });
  }

  /** @param {Track} track */
  drawTrack({ path, cell, fading }) {
    if (!this.projection) return;
    this.track.replaceChildren();
    drawPath(this.track, this.projection, path, fading);
    this.cell.hidden = !cell;
    if (cell) moveTo(this.cell, this.projection.toPixel(this.projection.terrain.onGround(cell)));
  }

  /** The pixel under a pointer. @param {{clientX: number, clientY: number}} event @returns {Point} */
  pixelOf({ clientX, clientY }) {
    const { left, top } = this.element.getBoundingClientRect();
    return [clientX - left, clientY - top];
  }

  /** The well whose label or marker is under a pointer. @param {EventTarget | null} target @param {Point} pixel */
  wellAt(target, pixel) {
    const wells = this.projection?.terrain.scene.wells ?? [];
    const label = target instanceof Element ? target.closest(".eal-l-label") : null;
    if (label instanceof HTMLElement) return wells.find(({ name }) => name === label.dataset.well);
    const distances = this.pixels.map((other) => distance(pixel, other));
    const least = Math.min(...distances);
    return least <= this.radius + 3 ? wells[distances.indexOf(least)] : undefined;
  }
}

/** The pixels under a slope that the names of its fates need. @param {Scene} scene @param {number} width @param {number} em */
function footRoom({ wells }, width, em) {
  const letters = lettersAtFoot(wells.length, width, em);
  const names = wells.map(({ label }) => linesOf(label, 0, letters));
  const longest = names.map((lines) => Math.max(...lines.map((words) => words.join("").length)));
  const needed = longest.reduce((sum, count) => sum + (0.62 * Math.max(count, 5) + 2) * em, 0);
  const rows = Math.min(Math.ceil(needed / (0.93 * width)), 3);
  const lines = Math.max(...names.map(({ length }) => length));
  return em * (rows * (1.2 * lines + 1.7) - 1.5);
}

/** How long a line of a fate's name may be, so that all the names stand side by side.
 * @param {number} fates @param {number} width @param {number} em
 */
function lettersAtFoot(fates, width, em) {
  return clamp(Math.floor(((0.9 * width) / (fates * em) - 2) / 0.66), 8, LINE_LETTERS);
}

/** The direction on the screen in which the cells leave a slope. @param {Projection} projection @returns {Point} */
function downhill({ right, up }) {
  const length = Math.hypot(right[1], up[1]) || 1;
  return [-right[1] / length, up[1] / length];
}

/** @param {Slope} slope @param {Projection} projection */
function alongValleys({ valleys }, projection) {
  return valleys
    .flatMap(({ line }) => line.filter((_, at) => at % 8 === 0))
    .map((point) => projection.toPixel(projection.terrain.onGround(point)));
}

/** Pixels of the wells and valleys, which labels had better leave in view. @param {Projection} projection */
function lowGround(projection) {
  const { terrain } = projection;
  const probes = Array.from({ length: PROBES ** 2 }, (_, at) =>
    terrain.onGround([
      ((at % PROBES) + 0.5) / PROBES - 0.5,
      (Math.floor(at / PROBES) + 0.5) / PROBES - 0.5,
    ]),
  );
  const reach = 0.26 / Math.sqrt(terrain.wells.length);
  const wells = terrain.wells.slice(0, terrain.scene.labelled);
  return probes
    .filter(
      (place) =>
        place[2] < 0.55 * terrain.relief || wells.some((well) => distance(well, place) < reach),
    )
    .map((place) => projection.toPixel(place));
}
