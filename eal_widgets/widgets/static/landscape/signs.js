// What is written on the valleys: the start, and at each fork the genes that decide.

/** @import { Projection } from "./projection.js" */
/** @import { Box, Point, Slope } from "./types.js" */
import { add, addShape, distance, moveTo, polyline } from "./dom.js";
import { touches } from "./placement.js";

// Where a sign may stand, as shares of its valley's length. The first is the best.
const STATIONS = [0.36, 0.44, 0.28, 0.52, 0.6, 0.2, 0.68, 0.76, 0.12, 0.84];
const SIGN_GAP = 4;
// Signs that cover more of a pane hide the valleys that they name.
const MAX_COVER_OF_SIGNS = 0.07;
const FORK_REACH = 0.045; // Of the block's width.

/** @typedef {{button: HTMLElement, size: Point, station: number}} Sign */

export class Signs {
  /** @param {HTMLElement} pane */
  constructor(pane) {
    this.layer = add(pane, "div", "signs");
    /** @type {Slope | undefined} */
    this.slope = undefined;
    /** @type {Sign[]} The start's, and then one for each valley. */
    this.signs = [];
    /** @type {HTMLElement[]} */
    this.forks = [];
    this.em = 0;
  }

  /** Make the signs and measure them, unless they are there. @param {Slope | undefined} slope @param {number} em */
  write(slope, em) {
    if (slope === this.slope && em === this.em) return;
    [this.slope, this.em] = [slope, em];
    this.layer.replaceChildren();
    this.signs = [];
    this.forks = [];
    if (!slope) return;
    /** @param {string} kind @param {string} text @param {string} key */
    const make = (kind, text, key) => {
      const button = Object.assign(add(this.layer, "button", kind, text), { type: "button" });
      button.dataset.sign = key;
      return button;
    };
    this.forks = slope.forks.map(({ name }, at) =>
      Object.assign(make(at ? "fork" : "first-cell", "", `forks ${at}`), { ariaLabel: name }),
    );
    const buttons = [
      make("start", slope.start, "forks 0"),
      ...slope.valleys.map(({ sign }, at) => make("sign", sign, `valleys ${at}`)),
    ];
    this.signs = buttons.map((button) => ({
      button,
      size: [button.offsetWidth + 1, button.offsetHeight + 1],
      station: 0,
    }));
  }

  /**
   * Draw the dry beds, and put the forks and the start in place. Return the room that they take.
   * @param {SVGElement} drawing @param {Projection} projection @returns {Box[]}
   */
  placeForks(drawing, projection) {
    const { slope, em } = this;
    if (!slope) return [];
    const { terrain } = projection;
    const beds = slope.valleys
      .filter(({ dry }) => dry)
      .map(({ line }) =>
        polyline(line.map((point) => projection.toPixel(terrain.onGround(point)))),
      );
    addShape(drawing, "path", "dry-bed", { d: beds.join("") });
    const pixels = slope.forks.map(({ at }) => projection.toPixel(terrain.onGround(at)));
    /** @type {Box[]} */
    const taken = pixels.map(([x, y], at) => {
      moveTo(this.forks[at], [x, y]);
      return at
        ? [x - 0.3 * em, y - 0.3 * em, x + 0.3 * em, y + 0.3 * em]
        : [x - 1.2 * em, y - 2 * em, x + 1.2 * em, y + 0.4 * em];
    });
    const [{ button, size }] = this.signs;
    const [x, y] = pixels[0];
    const fitsRight = x + 1.5 * em + size[0] < projection.width;
    const left = fitsRight ? x + 1.5 * em : x - 1.5 * em - size[0];
    const top = Math.max(y - 1.1 * em - size[1] / 2, 1);
    /** @type {Box} */
    const box = [left, top, left + size[0], top + size[1]];
    const shows = projection.holds([left, y]) && projection.holds([box[2], box[3]]);
    button.style.visibility = shows ? "" : "hidden";
    moveTo(button, box.map(Math.round));
    return [...taken, box];
  }

  /**
   * Stand each sign on its valley, the widest first. One with no room is left to the tooltip.
   * @param {Projection} projection @param {Box[]} taken @param {boolean} moving
   */
  placeGenes(projection, taken, moving) {
    const used = [...taken];
    let room = MAX_COVER_OF_SIGNS * projection.width * projection.height;
    this.slope?.valleys.forEach(({ line, sign: text }, at) => {
      const sign = this.signs[at + 1];
      const [width, height] = sign.size;
      // While the picture moves, a sign keeps its station for as long as it can.
      const stations = moving && sign.station ? [sign.station, ...STATIONS] : STATIONS;
      sign.station = 0;
      for (const station of text && room > 0 ? stations : []) {
        const place = projection.terrain.onGround(line[Math.round(station * (line.length - 1))]);
        const [x, y] = projection.toPixel(place);
        /** @type {Box} */
        const box = [x - width / 2, y - height / 2, x + width / 2, y + height / 2];
        const fits = projection.holds([box[0], box[1]]) && projection.holds([box[2], box[3]]);
        if (!fits || used.some((other) => touches(box, other, SIGN_GAP))) continue;
        if (!projection.inSight(place, 0.03)) continue;
        sign.station = station;
        moveTo(sign.button, box.map(Math.round));
        used.push(box);
        room -= width * height;
        break;
      }
      sign.button.style.visibility = sign.station ? "" : "hidden";
    });
  }
}

/**
 * The fork or the valley under a pointer.
 * @param {Slope} slope @param {Projection} projection @param {EventTarget | null} target @param {Point} pixel
 */
export function partOfSlopeAt({ forks, valleys }, projection, target, pixel) {
  const key = target instanceof HTMLElement ? target.dataset.sign : undefined;
  if (key) {
    const [kind, at] = key.split(" ");
    return (kind === "forks" ? forks : valleys)[Number(at)];
  }
  const place = projection.groundAt(pixel);
  if (!place) return null;
  const fork = forks.find(({ at }) => distance(at, place) < FORK_REACH);
  if (fork) return fork;
  const beyondBank = valleys.map(
    ({ line, width }) => Math.min(...line.map((point) => distance(point, place))) - width / 2,
  );
  const least = Math.min(...beyondBank);
  return least < FORK_REACH / 2 ? valleys[beyondBank.indexOf(least)] : null;
}
