// Cells that roll down the valleys, each along a simulated path. They never repaint the ground.

/** @import { Pane } from "./pane.js" */
/** @import { Route } from "./types.js" */
import { add, between, clamp, moveTo } from "./dom.js";

const CELLS_ON_THE_SLOPE = 22;
// In milliseconds.
const DESCENT = 9000;
const LONGEST_FRAME = 100;
// The share of its time in which a cell appears at the top, or fades at the foot.
const FADE = 0.04;
// Multiples of this number spread evenly, so cells keep apart across a valley.
const GOLDEN = 0.618034;

export class Rolling {
  /** @param {HTMLElement} tools Takes its button. @param {HTMLElement} stage @param {() => Pane | undefined} pane */
  constructor(tools, stage, pane) {
    this.pane = pane;
    this.button = Object.assign(add(tools, "button", "roll"), { type: "button", hidden: true });
    this.button.onclick = () => this.play(!this.playing);
    this.clock = DESCENT;
    this.frame = this.last = 0;
    this.playing = this.seen = false;
    this.watcher = new IntersectionObserver((changes) => {
      this.seen = changes[changes.length - 1].isIntersecting;
      this.request();
    });
    this.watcher.observe(stage);
    this.play(!matchMedia("(prefers-reduced-motion: reduce)").matches);
  }

  /** @param {boolean} playing */
  play(playing) {
    this.playing = playing;
    const title = playing ? "Stop the cells" : "Let the cells roll";
    Object.assign(this.button, { title, ariaLabel: title });
    this.button.classList.toggle("eal-l-playing", playing);
    this.request();
  }

  request() {
    if (!this.playing || !this.seen || this.button.hidden) return;
    this.frame ||= requestAnimationFrame(() => {
      this.frame = 0;
      this.draw();
    });
  }

  /** Put each cell where it is by now, and ask for the next frame. */
  draw() {
    const pane = this.pane();
    const slope = pane?.projection?.terrain.scene.slope;
    if (!pane?.projection) return;
    const { herd, projection } = pane;
    const now = performance.now();
    if (this.playing) this.clock += Math.min(now - this.last, LONGEST_FRAME);
    this.last = now;
    const count = slope?.cells.length ? CELLS_ON_THE_SLOPE : 0;
    while (herd.children.length < count) add(herd, "i", "ball");
    while (herd.children.length > count) herd.lastChild?.remove();
    for (let at = 0; slope && at < count; at++) {
      const ball = /** @type {HTMLElement} */ (herd.children[at]);
      const turns = this.clock / DESCENT - at / count;
      const [cell, age] = [Math.floor(turns) * count + at, turns % 1];
      const route = slope.routes[slope.cells[cell % slope.cells.length]];
      // It gathers speed.
      const step = (route.line.length - 1) * age * (0.65 + 0.35 * age);
      const place = projection.terrain.onGround(pointOn(route, step, (cell * GOLDEN) % 1));
      moveTo(ball, projection.toPixel(place));
      const shows = projection.inSight(place) ? 1 : 0.25;
      ball.style.opacity = (shows * clamp(Math.min(age, 1 - age) / FADE, 0, 1)).toFixed(2);
      const color = step >= route.decided ? route.color : "";
      if (ball.dataset.color !== color) ball.style.backgroundColor = ball.dataset.color = color;
    }
    // With no graphics card, frames of their own would slow a turn. The cells then move with it.
    herd.classList.toggle("eal-l-drafting", pane.draft);
    if (!pane.draft) this.request();
  }

  close() {
    this.playing = false;
    this.watcher.disconnect();
    cancelAnimationFrame(this.frame);
  }
}

/** @param {Route} route @param {number} step @param {number} lane From 0 at the left to 1. @returns {[number, number]} */
function pointOn({ line }, step, lane) {
  const before = Math.min(Math.floor(step), line.length - 2);
  const [x, y, width] = between(line[before], line[before + 1], step - before);
  return [x + (lane - 0.5) * width, y];
}
