// The arrow keys in a table whose rows can be chosen.

const ROW_BUTTONS = ".eal-rows > button, .eal-table td:first-child > .eal-option";

/**
 * Tab reaches each row. The arrows, Home and End move among the rows of one table or figure.
 * @param {HTMLElement} explorer
 * @param {AbortSignal} signal
 */
export function stepThroughRows(explorer, signal) {
  /** @param {KeyboardEvent} event */
  const step = (event) => {
    const { target } = event;
    if (!(target instanceof HTMLElement && target.matches(ROW_BUTTONS))) return;
    const table = target.closest(".eal-rows, .eal-table");
    const rows = [...(table?.querySelectorAll(ROW_BUTTONS) ?? [])];
    const at = rows.indexOf(target);
    /** @type {Record<string, number>} */
    const places = {
      ArrowUp: at - 1,
      ArrowLeft: at - 1,
      ArrowDown: at + 1,
      ArrowRight: at + 1,
      Home: 0,
      End: rows.length - 1,
    };
    if (!(event.key in places) || event.altKey || event.ctrlKey || event.metaKey) return;
    event.preventDefault();
    const next = rows[places[event.key]];
    if (next instanceof HTMLElement) next.focus();
  };
  explorer.addEventListener("keydown", step, { signal });
}
