// Files in and out.

/** @import { Model } from "./widget.js" */

/**
 * Take over the upload button, which would lose a file that is too large for Jupyter without a
 * word, and take files that are dropped on the explorer. Those go to the upload button in view, and
 * open as a model if there is none.
 * @param {Model} model
 * @param {HTMLElement} explorer
 * @param {AbortSignal} signal
 */
export function takeUploads(model, explorer, signal) {
  /**
   * @param {"upload" | "drop"} type
   * @param {File[]} files
   */
  const send = async (type, files) => {
    const names = files.map((file) => file.name);
    const size = files.reduce((sum, file) => sum + file.size, 0);
    const fitting = size > model.get("most_bytes") ? [] : files;
    const contents = await Promise.all(fitting.map((file) => file.arrayBuffer()));
    if (files.length) model.send({ type, names, size }, undefined, contents);
  };
  /** @param {MouseEvent} event */
  const choose = (event) => {
    if (!(event.target instanceof Element && event.target.closest(".widget-upload"))) return;
    event.stopPropagation();
    const input = Object.assign(document.createElement("input"), { type: "file", multiple: true });
    input.addEventListener("change", () => send("upload", [...(input.files ?? [])]));
    input.click();
  };
  /** @param {DragEvent} event */
  const drop = (event) => {
    if (!event.dataTransfer?.types.includes("Files") || !isMeantFor(explorer, event.target)) return;
    event.preventDefault();
    event.stopImmediatePropagation();
    if (event.type !== "drop") return;
    const hasButton = [...explorer.querySelectorAll(".widget-upload")].some((b) => b.clientWidth);
    send(hasButton ? "upload" : "drop", [...event.dataTransfer.files]);
  };
  explorer.addEventListener("click", choose, { capture: true, signal });
  for (const kind of /** @type {const} */ (["dragenter", "dragover", "drop"]))
    document.addEventListener(kind, drop, { capture: true, signal });
}

/**
 * Whether a file that is dropped on `target` is for this explorer. The tabs of `explore` count as
 * part of the one in view. So does all of the app's page, which the browser would leave for the file.
 * @param {HTMLElement} explorer
 * @param {EventTarget | null} target
 */
function isMeantFor(explorer, target) {
  if (!explorer.clientWidth || !(target instanceof Element)) return false;
  if (!target.closest(".eal")) return !document.querySelector(".jp-WindowedPanel");
  return (explorer.parentElement?.closest(".eal") ?? explorer).contains(target);
}

/**
 * @param {string} name
 * @param {BlobPart} content
 */
export function save(name, content) {
  const link = document.createElement("a");
  link.href = URL.createObjectURL(new Blob([content]));
  link.download = name;
  link.click();
  window.setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}
