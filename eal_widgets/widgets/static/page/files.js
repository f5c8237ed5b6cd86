// Files in and out.

/** @import { Model } from "./widget.js" */

/**
 * Take over the upload button, which would lose a file that is too large for Jupyter without a
 * word, and take files that are dropped on the explorer.
 * @param {Model} model
 * @param {HTMLElement} explorer
 * @param {AbortSignal} signal
 */
export function takeUploads(model, explorer, signal) {
  /** @param {File[]} files */
  const send = async (files) => {
    const names = files.map((file) => file.name);
    const size = files.reduce((sum, file) => sum + file.size, 0);
    const fitting = size > model.get("most_bytes") ? [] : files;
    const contents = await Promise.all(fitting.map((file) => file.arrayBuffer()));
    if (files.length) model.send({ type: "upload", names, size }, undefined, contents);
  };
  /** @param {MouseEvent} event */
  const choose = (event) => {
    if (!(event.target instanceof Element && event.target.closest(".widget-upload"))) return;
    event.stopPropagation();
    const input = Object.assign(document.createElement("input"), { type: "file", multiple: true });
    input.addEventListener("change", () => send([...(input.files ?? [])]));
    input.click();
  };
  /** @param {DragEvent} event */
  const drop = (event) => {
    if (!explorer.querySelector(".widget-upload")) return;
    if (!event.dataTransfer?.types.includes("Files")) return;
    event.preventDefault();
    event.stopPropagation();
    if (event.type === "drop") send([...event.dataTransfer.files]);
  };
  explorer.addEventListener("click", choose, { capture: true, signal });
  explorer.addEventListener("dragover", drop, { signal });
  explorer.addEventListener("drop", drop, { signal });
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
