// The view as an anywidget. Python holds the state, and hears only of what the user has finished.

import { LandscapeView } from "./view.js";

const CONTENT = ["scenes", "view", "selected", "path", "cell", "step"];

/**
 * @typedef {object} Model
 * @property {(name: string) => any} get
 * @property {(name: string, value: unknown) => void} set
 * @property {() => void} save_changes
 * @property {(event: string, handler: () => void) => void} on
 * @property {(message: object) => void} send
 */

/** @param {{model: Model, el: HTMLElement}} context */
function render({ model, el }) {
  // Nothing in the kernel depends on how the valleys are turned, or on a click among them.
  const isFollowed = () => !model.get("scenes")[0]?.slope;
  const view = new LandscapeView(el, {
    turn: (camera) => {
      if (!isFollowed()) return;
      model.set("camera", camera);
      model.save_changes();
    },
    pick: (pick) => {
      if (isFollowed()) model.send({ pick });
    },
    seek: (step) => model.send({ step }),
    fail: () => model.send({ failed: true }),
  });
  view.show(Object.fromEntries(CONTENT.map((name) => [name, model.get(name)])));
  const follow = () => view.turnTo(model.get("camera") ?? view.camera);
  follow();
  for (const name of CONTENT)
    model.on(`change:${name}`, () => view.show({ [name]: model.get(name) }));
  model.on("change:camera", follow);
  return () => view.close();
}

export default { render };
