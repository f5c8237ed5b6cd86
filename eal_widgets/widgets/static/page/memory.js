// A memory that outlasts a reload.

/** @import { Model } from "./widget.js" */

/**
 * Keep the kernel's `memory` for as long as this tab is open, and hand it back after a reload.
 * If the browser will not keep it, ask before leaving.
 * @param {Model} model
 */
export function remember(model) {
  const key = model.get("memory_key");
  /** @param {Event} event */
  const ask = (event) => event.preventDefault();
  model.on("change:memory", () => {
    try {
      sessionStorage.setItem(key, model.get("memory"));
      window.removeEventListener("beforeunload", ask);
    } catch {
      window.addEventListener("beforeunload", ask);
    }
  });
  let memory = null;
  try {
    memory = sessionStorage.getItem(key);
  } catch {
    // With storage blocked, nothing was kept.
  }
  model.send({ type: "recall", memory });
}
