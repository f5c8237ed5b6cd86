/**
 * What an explorer needs from the page around it.
 *
 * @typedef {object} Model The anywidget model of `Page`.
 * @property {(name: string) => any} get
 * @property {(event: string, handler: (...given: any[]) => void) => void} on
 * @property {(content: object, callbacks?: object, buffers?: ArrayBuffer[]) => void} send
 * @property {{kernel?: any, get_model: (id: string) => Promise<Model>}} widget_manager
 */

import { watchConnection } from "./connection.js";
import { closeMenus, keepKeys, passOptions, selectNames, speakControls } from "./controls.js";
import { linkFigures } from "./figures.js";
import { save, takeUploads } from "./files.js";
import { remember } from "./memory.js";
import { watchRoom } from "./room.js";
import { stepThroughRows } from "./rows.js";

export default {
  /** @param {{model: Model}} context */
  initialize({ model }) {
    model.on("msg:custom", ({ name }, [content]) => save(name, content));
    if (model.get("memory_key")) remember(model);
  },

  /** @param {{model: Model, el: HTMLElement}} context */
  render({ model, el }) {
    const ended = new AbortController();
    // The element joins the page only after this call, and its first size tells when.
    const arrival = new ResizeObserver(() => {
      const explorer = el.closest(".eal-explorer");
      if (!(explorer instanceof HTMLElement) || !explorer.clientWidth) return;
      arrival.disconnect();
      watchConnection(model, explorer, ended.signal);
      watchRoom(model, explorer, ended.signal, linkFigures(model, explorer, ended.signal));
      stepThroughRows(explorer, ended.signal);
      closeMenus(explorer, ended.signal);
      keepKeys(explorer, ended.signal);
      speakControls(explorer, ended.signal);
      selectNames(explorer, ended.signal);
      passOptions(model, explorer, ended.signal);
      takeUploads(model, explorer, ended.signal);
    });
    arrival.observe(el);
    return () => {
      arrival.disconnect();
      ended.abort();
    };
  },
};
