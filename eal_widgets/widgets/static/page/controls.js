// What the stock controls lack: menus that close, buttons inside texts, and the keyboard.

/** @import { Model } from "./widget.js" */

/**
 * Close an open menu on Escape, or on a click beside it.
 * @param {HTMLElement} explorer
 * @param {AbortSignal} signal
 */
export function closeMenus(explorer, signal) {
  /** @param {EventTarget | null} unless */
  const close = (unless) => {
    for (const menu of explorer.querySelectorAll(".eal-popover")) {
      const button = menu.querySelector(":scope > .mod-active");
      const inside = unless instanceof Node && menu.contains(unless);
      if (!(button instanceof HTMLElement) || inside) continue;
      if (menu.contains(document.activeElement)) button.focus({ preventScroll: true });
      button.click();
    }
    for (const notices of explorer.querySelectorAll(".eal-warning details[open]")) {
      if (!(unless instanceof Node && notices.contains(unless))) notices.removeAttribute("open");
    }
  };
  document.addEventListener("pointerdown", (event) => close(event.target), { signal });
  /** @param {MouseEvent} event */
  const chosen = ({ target }) =>
    target instanceof Element &&
    target.closest(".eal-downloads button, .eal-list button") &&
    close(null);
  explorer.addEventListener("click", chosen, { signal });
  // JupyterLab takes Escape for itself, so this listener comes first.
  const first = { capture: true, signal };
  window.addEventListener("keydown", (event) => event.key === "Escape" && close(null), first);
}

/**
 * Pass on clicks on the buttons inside texts. The kernel then writes the text anew, so the
 * keyboard's focus is put back.
 * @param {Model} model
 * @param {HTMLElement} explorer
 * @param {AbortSignal} signal
 */
export function passOptions(model, explorer, signal) {
  /** @param {MouseEvent} event */
  const pass = ({ target }) => {
    const option = target instanceof Element ? target.closest(".eal-option") : null;
    const text = option?.closest(".widget-html-content");
    if (!(option instanceof HTMLElement) || !text) return;
    const { action, value } = option.dataset;
    const rewritten = new MutationObserver(() => {
      rewritten.disconnect();
      const twin = [...text.querySelectorAll("button")].find((b) => b.dataset.value === value);
      if (document.activeElement === document.body) twin?.focus();
    });
    rewritten.observe(text, { childList: true });
    model.send({ type: "option", action, value });
  };
  explorer.addEventListener("click", pass, { signal });
}

/**
 * Select a name when its box takes the keyboard, so that typing replaces the name.
 * @param {HTMLElement} explorer
 * @param {AbortSignal} signal
 */
export function selectNames(explorer, signal) {
  /** @param {FocusEvent} event */
  const select = ({ target }) => {
    if (target instanceof HTMLInputElement && target.closest(".eal-trait-names")) target.select();
  };
  explorer.addEventListener("focusin", select, { signal });
}

/**
 * JupyterLab reads plain keys as commands: typing "MYC" in a menu of genes would turn the cell into
 * Markdown, and the explorer would be gone. Saving, and running the cell, still pass.
 * @param {HTMLElement} explorer
 * @param {AbortSignal} signal
 */
export function keepKeys(explorer, signal) {
  /** @param {KeyboardEvent} event */
  const keep = ({ target, key, ctrlKey, metaKey, altKey, shiftKey }) => {
    if (!(target instanceof Element && explorer.contains(target))) return;
    const command = ctrlKey || metaKey || altKey || (shiftKey && key === "Enter");
    target.toggleAttribute("data-lm-suppress-shortcuts", !command);
  };
  window.addEventListener("keydown", keep, { capture: true, signal });
  // A figure with the focus would swallow every key, even Tab and Ctrl+S.
  const skipFigures = () => {
    for (const figure of explorer.querySelectorAll(".eal-figure [tabindex]"))
      figure.removeAttribute("tabindex");
  };
  window.addEventListener("keydown", skipFigures, { capture: true, signal });
  for (const kind of ["pointerover", "pointerdown"])
    explorer.addEventListener(kind, skipFigures, { capture: true, signal });
}

/**
 * Tell a screen reader the label and the state of the control that the keyboard has reached.
 * @param {HTMLElement} explorer
 * @param {AbortSignal} signal
 */
export function speakControls(explorer, signal) {
  /** @param {Event} event */
  const speak = ({ target }) => {
    if (!(target instanceof HTMLElement)) return;
    const label = target.closest(".eal-field")?.querySelector(".eal-label")?.textContent;
    if (label && target.matches("input, select, .noUi-handle")) target.ariaLabel = label;
    if (target.matches(".widget-play button"))
      target.title = target.previousElementSibling ? "Stop" : "Play or pause";
    if (target.matches(".widget-toggle-button")) {
      target.ariaPressed = String(target.matches(".mod-active"));
    }
  };
  for (const kind of ["focusin", "click", "pointerover"])
    explorer.addEventListener(kind, speak, { signal });
}
