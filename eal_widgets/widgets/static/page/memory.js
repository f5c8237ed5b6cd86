// A memory that outlasts a reload.

/** @import { Model } from "./widget.js" */

/**
 * Keep the kernel's `memory` for as long as this tab is open, and hand it back after a reload.
 * Ask before leaving if the browser will not keep it, or if there is work that it does not hold.
 * @param {Model} model
 */
export function remember(model) {
  const key = model.get("memory_key");
  let refused = false;
  let typing = false; // The kernel learns of a text only when the cursor leaves it.
  document.addEventListener("input", ({ target }) => {
    typing = target instanceof HTMLTextAreaElement;
  });
  document.addEventListener("focusout", () => {
    typing = false;
  });
  window.addEventListener("beforeunload", (event) => {
    const bars = [...document.querySelectorAll(".eal-progress")];
    const working = bars.some((bar) => bar.clientHeight > 0);
    if (refused || typing || working || model.get("unsaved")) event.preventDefault();
  });
  model.on("change:memory", () => {
    try {
      sessionStorage.setItem(key, model.get("memory"));
      refused = false;
    } catch {
      refused = true;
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
