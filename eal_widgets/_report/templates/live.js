// The report's moving part: the explorers' own landscape, and a slider through prepared results.

/** @import { Content, Scene } from "../../widgets/static/landscape/types.js" */
import { decodeBytes } from "../../widgets/static/landscape/terrain.js";
import { LandscapeView } from "../../widgets/static/landscape/view.js";

/** @param {HTMLElement} section @param {{own: number, scenes: Scene[][]}} data */
function bringToLife(section, { own, scenes }) {
  const room = /** @type {HTMLElement} */ (section.querySelector(".landscape"));
  const menu = /** @type {HTMLSelectElement} */ (section.querySelector("select"));
  const levels = section.querySelectorAll("datalist option");
  const slider = section.querySelector("input");
  const readout = section.querySelector("output");
  const back = section.querySelector("button");
  const view = new LandscapeView(room, {
    pick: (pick) => view.show({ selected: "well" in pick ? pick.well : null }),
    // Without WebGL, the static figures further down stand for the landscape.
    fail: () => section.classList.add("flat"),
  });
  const arrange = () => {
    section.dataset.shows = menu.value;
    view.show({ view: /** @type {Content["view"]} */ (menu.value) });
  };

  /** @param {number} at */
  const go = (at) => {
    view.show({ scenes: scenes[at].length ? scenes[at] : scenes[own] });
    showInStacks(section, at);
    if (!slider || !readout || !back) return;
    slider.valueAsNumber = at;
    slider.ariaValueText = readout.textContent = levels[at].textContent;
    back.disabled = at === own;
  };
  slider?.addEventListener("input", () => go(slider.valueAsNumber));
  back?.addEventListener("click", () => {
    go(own);
    slider?.focus(); // The button has gone, and the keyboard must not lose its place.
  });
  menu.addEventListener("change", arrange);
  if (!section.querySelector(".results") && innerWidth > 760) menu.value = "both";
  section.classList.toggle("flat", !scenes[own].length);
  section.hidden = false;
  arrange();
  go(own);
}

/** @param {HTMLElement} section @param {Scene[]} slopes One for each entry of its menu. */
function letCellsRoll(section, slopes) {
  const room = /** @type {HTMLElement} */ (section.querySelector(".slope"));
  const menu = /** @type {HTMLSelectElement} */ (section.querySelector("select"));
  /** @type {NodeListOf<HTMLButtonElement>} */
  const buttons = section.querySelectorAll(".switch button");
  /** @param {string} picture */
  const open = (picture) => {
    section.dataset.shows = picture;
    for (const button of buttons) button.ariaPressed = String(button.value === picture);
  };
  const view = new LandscapeView(room, {
    // Without WebGL, the flat figure further down stands for the valleys.
    fail: () => {
      open("wells");
      section.hidden = true;
    },
  });
  const go = () => {
    view.show({ scenes: [slopes[menu.selectedIndex]], view: "surface" });
    showInStacks(section, menu.selectedIndex);
  };
  for (const button of buttons) button.addEventListener("click", () => open(button.value));
  menu.addEventListener("change", go);
  section.hidden = false;
  open("valleys");
  go();
}

/** @param {HTMLElement} section @param {number} at */
function showInStacks(section, at) {
  for (const stack of section.querySelectorAll(".stack")) {
    stack.querySelector(".now")?.classList.remove("now");
    stack.children[at].classList.add("now");
  }
}

/** @param {string} packed */
async function inflated(packed) {
  const deflated = new Blob([decodeBytes(packed)]).stream();
  const stream = deflated.pipeThrough(new DecompressionStream("deflate"));
  return new Uint8Array(await new Response(stream).arrayBuffer());
}

/** Heights from their deflated second differences, along rows and columns. @param {string} packed */
async function unpacked(packed) {
  const bytes = await inflated(packed);
  const count = bytes.length / 2;
  const size = Math.round(Math.sqrt(count));
  const levels = new Uint16Array(count).map((_, at) => bytes[at] + 256 * bytes[count + at] - 128);
  for (let sums = 0; sums < 2; sums++) {
    for (let at = 1; at < count; at++) if (at % size) levels[at] += levels[at - 1];
    for (let at = size; at < count; at++) levels[at] += levels[at - size];
  }
  return levels;
}

const live = document.getElementById("live");
const rolling = document.getElementById("rolling");
/** @type {{own: number, scenes: Scene[][], slopes: Scene[]}} */
const prepared = JSON.parse(document.getElementById("scenes")?.textContent ?? "");
await Promise.all(
  [...prepared.scenes.flat(), ...prepared.slopes].map(async (scene) => {
    scene.heights = await unpacked(String(scene.heights));
    if (scene.slope) scene.slope.tints = await inflated(String(scene.slope.tints));
  }),
);
if (rolling) letCellsRoll(rolling, prepared.slopes);
if (live) bringToLife(live, prepared);
