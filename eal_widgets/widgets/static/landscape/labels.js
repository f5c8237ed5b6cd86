// The names of a pane's wells, as buttons with a line to each well.

/** @import { Surroundings } from "./placement.js" */
/** @import { Point, Well } from "./types.js" */
import { add, addShape, between, distance, moveTo, polyline } from "./dom.js";
import { placeLabels } from "./placement.js";

// Labels that would cover more of a pane than this are left to the pane beside it.
const MAX_COVER = 0.13;
export const LINE_LETTERS = 26;

/** @typedef {{button: HTMLElement, depth: HTMLElement, words: string, size: Point, choice: number}} Label */

export class Labels {
  /** @param {HTMLElement} pane */
  constructor(pane) {
    this.layer = add(pane, "div", "labels");
    /** @type {Map<string, Label>} */
    this.labels = new Map();
    this.letters = LINE_LETTERS;
  }

  /**
   * Make a label for each of these wells, and measure those that have changed.
   * @param {Well[]} wells
   * @param {string | null} selected
   * @param {boolean} brief Whether to leave out the depths.
   * @param {string} setting Whatever else changes their size.
   * @param {number} letters About how many a line may have.
   */
  write(wells, selected, brief, setting, letters) {
    if (letters !== this.letters) {
      this.letters = letters;
      this.labels.clear();
      this.layer.replaceChildren();
    }
    const old = this.labels;
    this.labels = new Map();
    const changed = [];
    for (const well of wells) {
      const label = old.get(well.name) ?? this.make(well);
      old.delete(well.name);
      this.labels.set(well.name, label);
      const depth = brief ? "" : well.brief;
      const { button } = label;
      if (label.depth.textContent !== depth) label.depth.textContent = depth;
      button.classList.toggle("eal-l-stacked", standsAlone(depth));
      button.style.setProperty("--well", well.color);
      button.setAttribute("aria-pressed", String(well.name === selected));
      // All digits are equally wide.
      const words = `${depth.replace(/\d/g, "0")} ${setting}`;
      if (words !== label.words) changed.push(Object.assign(label, { words }));
    }
    for (const { button } of old.values()) button.remove();
    for (const label of changed)
      label.size = [label.button.offsetWidth + 1, label.button.offsetHeight + 1];
  }

  /** @param {Well} well @returns {Label} */
  make({ name, label, brief }) {
    const button = add(this.layer, "button", "label");
    button.type = "button";
    button.dataset.well = name;
    const tail = standsAlone(brief) ? 0 : brief.length;
    const lines = linesOf(label, tail, this.letters).map((words) => {
      const line = add(button, "span", "line");
      const text = add(line, "span", "words");
      // In a fate's name, the readouts that are off step back.
      for (const word of words) add(text, /− ?$/.test(word) ? "span" : "b", "", word);
      return line;
    });
    const depth = add(lines[lines.length - 1], "small");
    return { button, depth, words: "", size: [0, 0], choice: -1 };
  }

  /**
   * Put the labels in place, and return the room that they take.
   * @param {Point[]} anchors One for each label.
   * @param {Surroundings} around
   * @param {SVGElement} drawing Takes the lines.
   * @param {{moving: boolean, optional: boolean}} how
   */
  place(anchors, around, drawing, { moving, optional }) {
    const labels = [...this.labels.values()];
    const cover =
      labels.reduce((sum, { size }) => sum + size[0] * size[1], 0) /
      (around.size[0] * around.size[1]);
    const requests = labels.map(({ size, choice }, at) => ({ anchor: anchors[at], size, choice }));
    const spots = optional && cover > MAX_COVER ? [] : placeLabels(requests, around, moving);
    let lines = "";
    labels.forEach((label, at) => {
      const spot = spots[at];
      label.choice = spot?.choice ?? -1;
      label.button.style.visibility = spot ? "" : "hidden";
      if (!spot) return;
      moveTo(label.button, spot.box.map(Math.round));
      const rim = Math.min(1, around.radius / (distance(spot.anchor, spot.joint) || 1));
      lines += polyline([between(spot.anchor, spot.joint, rim), spot.joint]);
    });
    addShape(drawing, "path", "leader-halo", { d: lines });
    addShape(drawing, "path", "leader", { d: lines });
    return spots.flatMap((spot) => (spot ? [spot.box] : []));
  }
}

/** A depth or a share has a line of its own under the name. @param {string} brief */
function standsAlone(brief) {
  return /^U|^[^\n]*%[^\n]*$|^closed/.test(brief);
}

/**
 * A name's words in up to four lines, broken so that the longest is as short as it can be.
 * @param {string} name @param {number} tail Letters that will follow on the last line.
 * @param {number} usual Letters in a line.
 */
export function linesOf(name, tail, usual) {
  // A number on a line of its own would be taken for a depth or a share.
  const words = name.split(/(?<= )(?!\(?\d+\)?$)/);
  const most = Math.min(Math.ceil((name.length + tail) / usual), 4);
  for (let room = Math.ceil((name.length + tail) / most); ; room++) {
    /** @type {string[][]} */
    const lines = [];
    let used = Infinity;
    words.forEach((word, at) => {
      const letters = word.length + (at === words.length - 1 ? tail : 0);
      if (used + letters > room) used = 0;
      if (!used) lines.push([]);
      lines[lines.length - 1].push(word);
      used += letters;
    });
    if (lines.length <= Math.max(most, 1)) return lines;
  }
}
