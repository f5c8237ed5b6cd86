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
    typing = target instanceof Element && target.matches("textarea, .eal-wide input");
  });
  for (const kind of ["change", "focusout"])
    document.addEventListener(kind, () => {
      typing = false;
    });
  const working = () => [...document.querySelectorAll(".eal-progress")].some((b) => b.clientHeight);
  askBeforeLeaving(() => refused || typing || working() || model.get("unsaved"));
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

/** @param {() => boolean} atRisk */
function askBeforeLeaving(atRisk) {
  window.addEventListener("beforeunload", (event) => atRisk() && event.preventDefault());
  // Voilà's listener comes first, and drops the kernel even if the user then stays. It starts
  // with a beacon, so an error there stops it. The beacon goes out once the page is really left.
  const send = navigator.sendBeacon.bind(navigator);
  navigator.sendBeacon = (url, data) => {
    if (!String(url).includes("voila/api/shutdown") || !atRisk()) return send(url, data);
    window.addEventListener("pagehide", () => send(url, data), { once: true });
    throw new Error("eal-widgets keeps the kernel until the page is left.");
  };
}
