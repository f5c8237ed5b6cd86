// The landscape on a page: its panes under one camera, redrawn when something has changed.

/** @import { Track } from "./pane.js" */
/** @import { Camera, Content, Pick } from "./types.js" */
import { alike, rounded, zoomed } from "./camera.js";
import { add, between, clamp } from "./dom.js";
import { followKeys, followPointers, followWheel, ZOOM_STEP } from "./gestures.js";
import { Painter } from "./painter.js";
import { Pane } from "./pane.js";
import { HOME, homeOf } from "./projection.js";
import { Rolling } from "./rolling.js";
import { Terrain } from "./terrain.js";
import { Timeline } from "./timeline.js";
import { Tooltip } from "./tooltip.js";

// In milliseconds.
const MORPH = 280;
const MORPH_OF_VALLEYS = 1100; // No slider drives it, and the eye should follow a valley as it closes.
// With no graphics card, the fine picture after a morph would hold up a slider's next value.
const STREAM = 700;
const HOP = 170;
const REST = 220;
const IDLE = 60_000; // A page has few WebGL contexts, so one that is not in use is given back.
const TRAIL_STEPS = 8;
const HELP =
  "Landscape. Drag or use the arrow keys to turn it. Scroll or press plus and minus to zoom.";

/**
 * @typedef {object} Listeners
 * @property {(camera: Camera) => void} [turn] The user has moved the camera, and let go.
 * @property {(pick: Pick) => void} [pick]
 * @property {(step: number) => void} [seek]
 * @property {() => void} [fail] This browser cannot draw it.
 */

export class LandscapeView {
  /** @param {HTMLElement} parent @param {Listeners} listeners */
  constructor(parent, listeners = {}) {
    this.listeners = listeners;
    this.element = add(parent, "div", "view");
    this.stage = add(this.element, "div", "stage");
    Object.assign(this.stage, { role: "group", ariaLabel: HELP });
    this.timeline = new Timeline(this.element, (step) => listeners.seek?.(step));
    this.tools = this.addTools();
    this.rolling = new Rolling(this.tools, this.stage, () => this.panes[0]);
    this.tooltip = new Tooltip(this.element);
    /** @type {Content} */
    this.content = { scenes: [], view: "both", selected: null, path: [], cell: null, step: 0 };
    /** @type {Pane[]} */
    this.panes = [];
    /** @type {{from: Terrain, shown: Terrain, to: Terrain}[]} */
    this.morphs = [];
    /** @type {Painter | null} */
    this.painter = null;
    this.camera = this.reported = this.home = HOME;
    this.morphed = this.hopped = this.moved = -Infinity;
    this.hasty = false;
    this.em = this.frame = this.timer = 0;
    this.closing = new AbortController();
    this.sizes = new ResizeObserver(() => this.measure());
    followWheel(this, this.closing.signal);
    followKeys(this);
  }

  addTools() {
    const tools = add(this.element, "div", "tools");
    /** @type {[string, string, () => void][]} */
    const buttons = [
      ["+", "Zoom in", () => this.jump(zoomed(this.camera, ZOOM_STEP))],
      ["−", "Zoom out", () => this.jump(zoomed(this.camera, 1 / ZOOM_STEP))],
      ["↺", "Reset the view", () => this.jump(this.home)],
    ];
    for (const [sign, title, onclick] of buttons) {
      Object.assign(add(tools, "button", "", sign), {
        type: "button",
        title,
        ariaLabel: title,
        onclick,
      });
    }
    return tools;
  }

  /** Change some of what is shown. @param {Partial<Content>} changes */
  show(changes) {
    const old = this.content;
    this.content = { ...old, ...changes };
    const { scenes, view, cell, step } = this.content;
    const lively = !matchMedia("(prefers-reduced-motion: reduce)").matches;
    if (scenes !== old.scenes) {
      const home = homeOf(scenes[0]);
      if (home !== this.home) this.camera = this.reported = this.home = home;
      this.element.classList.toggle("eal-l-sloping", Boolean(scenes[0]?.slope));
      this.rolling.button.hidden = !scenes[0]?.slope?.cells.length;
      this.hasty = Boolean(this.painter?.slow) && performance.now() - this.morphed < STREAM;
      this.morphs = scenes.map((scene, at) => {
        const to = new Terrain(scene);
        const before = (this.morphs[at] ?? this.morphs[0])?.shown;
        const names = new Set(before?.scene.wells.map(({ name }) => name));
        const related = scene.wells.some(({ name }) => names.has(name));
        const from = lively && related ? before : to;
        return { from, shown: from, to };
      });
      this.morphed = performance.now();
      this.tooltip.hide();
    }
    if (step !== old.step)
      this.hopped = lively && step === old.step + 1 ? performance.now() : -Infinity;
    this.timeline.element.hidden = !cell;
    if (view !== old.view || scenes.length !== old.scenes.length) this.arrange();
    this.request();
  }

  arrange() {
    const { scenes, view } = this.content;
    const kinds = view === "both" ? [false, true] : [view === "map"];
    this.sizes.disconnect();
    this.stage.replaceChildren();
    Object.assign(this.stage.dataset, { view, count: scenes.length });
    this.panes = scenes.flatMap((_, source) =>
      kinds.map((flat, at) => new Pane(this.stage, source, flat, at > 0)),
    );
    for (const pane of this.panes) followPointers(this, pane);
    for (const { element } of [this, ...this.panes]) this.sizes.observe(element);
  }

  measure() {
    this.em = parseFloat(getComputedStyle(this.stage).fontSize);
    const maps = this.panes.filter(({ flat }) => flat).map(({ element }) => element);
    for (const pane of this.panes) {
      const { left, top, width, height } = pane.element.getBoundingClientRect();
      if (pane.size[0] && width) this.moved = performance.now();
      pane.size = [width, height];
      pane.reserved = [this.tools, ...(pane.flat ? [] : [pane.bar.element, ...maps])].map(
        (other) => {
          const box = other.getBoundingClientRect();
          return [box.left - left, box.top - top, box.right - left, box.bottom - top];
        },
      );
    }
    this.request();
  }

  /** Take a camera that comes from outside. @param {Camera} camera */
  turnTo(camera) {
    if (alike(camera, this.reported)) return;
    this.camera = this.reported = camera;
    this.request();
  }

  /** @param {Camera} camera */
  move(camera) {
    this.camera = camera;
    this.moved = performance.now();
    this.tooltip.hide();
    this.request();
  }

  letGo() {
    if (alike(this.camera, this.reported)) return;
    this.move(rounded(this.camera));
    this.reported = this.camera;
    this.listeners.turn?.(this.camera);
  }

  /** @param {Camera} camera */
  jump(camera) {
    this.move(camera);
    this.letGo();
  }

  request() {
    if (!this.closing.signal.aborted) this.frame ||= requestAnimationFrame(() => this.draw());
  }

  draw() {
    this.frame = 0;
    const now = performance.now();
    const morphing = this.advance(now);
    const moving =
      morphing || now - this.moved < REST || (this.hasty && now - this.morphed < STREAM);
    const moment = {
      moving,
      draft: moving && (this.painter?.slow ?? false),
      selected: this.content.selected,
      em: this.em,
    };
    const track = this.track(now);
    const panes = this.panes.filter(({ size }) => size[0] >= 1 && size[1] >= 1);
    if (panes.length) this.timeline.show(this.content.cell, this.content.step, this.em);
    for (const pane of panes) {
      const { shown, to } = this.morphs[pane.source];
      // With no graphics card, the map beside a surface skips the morph, which halves the work.
      pane.draw(
        () => this.openPainter(),
        moment.draft && pane.second ? to : shown,
        this.camera,
        moment,
      );
      pane.drawTrack(track);
    }
    this.rolling.draw();
    clearTimeout(this.timer);
    if (morphing || now - this.hopped < HOP) this.request();
    else if (moving) this.timer = setTimeout(() => this.request(), REST);
    else this.timer = setTimeout(() => this.painter?.close(), IDLE);
    this.element.ariaBusy = String(moving || !panes.length);
  }

  /** Move each terrain on towards its scene, and say if any was under way. @param {number} now */
  advance(now) {
    const span = this.content.scenes[0]?.slope ? MORPH_OF_VALLEYS : MORPH;
    const share = 1 - (1 - clamp((now - this.morphed + 16) / span, 0, 1)) ** 3;
    const under = this.morphs.filter(({ shown, to }) => shown !== to);
    for (const morph of under)
      morph.shown = share < 1 ? morph.to.reachedFrom(morph.from, share) : morph.to;
    return under.length > 0;
  }

  /** The picked state's path, or the noisy cell on its way to the present step. @param {number} now @returns {Track} */
  track(now) {
    const { cell, step, path } = this.content;
    if (!cell) return { path, cell: path[0] ?? null, fading: false };
    const trail = cell.path.slice(Math.max(0, step - TRAIL_STEPS), step + 1);
    const last = trail.length - 1;
    if (last > 0)
      trail[last] = between(trail[last - 1], trail[last], clamp((now - this.hopped) / HOP, 0, 1));
    return { path: trail, cell: trail[last] ?? null, fading: true };
  }

  /** A browser may take the context back at any time. Another is then opened. */
  openPainter() {
    if (!this.painter || this.painter.lost) this.painter = Painter.open();
    if (!this.painter) this.listeners.fail?.();
    return this.painter;
  }

  close() {
    this.closing.abort();
    this.sizes.disconnect();
    this.rolling.close();
    cancelAnimationFrame(this.frame);
    clearTimeout(this.timer);
    this.painter?.close();
    this.element.remove();
  }
}
