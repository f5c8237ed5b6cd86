// Says so when the kernel behind an explorer is gone, and takes that back if it returns.

/** @import { Model } from "./widget.js" */

const LOOK_MILLISECONDS = 1000;
// A reload, or a connection that mends at once, must not flash a warning.
const LOOKS_BEFORE_TELLING = 2;
const LOOKS_BETWEEN_CALLS = 3;
// After these, the kernel has lost its explorers, even if it starts again.
const KERNEL_ENDS = ["dead", "restarting", "autorestarting"];

const TROUBLE_IN_APP = {
  unreachable: [
    "The app has stopped, or cannot be reached.",
    "If you stopped it, run “eal-widgets app” again, and paste its link into this tab. " +
      "If only the connection broke, this page goes on when it is back.",
  ],
  ended: [
    "The program behind this page has stopped.",
    "Reload the page to go on. If this happens again, the computer may have run out of memory.",
  ],
};
const TROUBLE_IN_NOTEBOOK = {
  unreachable: [
    "Jupyter has stopped, or cannot be reached.",
    "If you stopped it, start it again, and run the notebook’s cells. " +
      "If only the connection broke, this explorer goes on when it is back.",
  ],
  ended: ["The kernel has stopped.", "Run this cell and those above it: Run ▸ Run All Cells."],
};

/** @param {keyof typeof TROUBLE_IN_APP} trouble */
function noticeOf(trouble) {
  const texts = document.body.dataset.voila ? TROUBLE_IN_APP : TROUBLE_IN_NOTEBOOK;
  const [cause, remedy] = texts[trouble];
  const card = document.createElement("div");
  card.append(Object.assign(document.createElement("b"), { textContent: cause }), remedy);
  const notice = Object.assign(document.createElement("div"), { className: "eal-cut-off" });
  notice.setAttribute("role", "alert");
  notice.append(card);
  return notice;
}

/**
 * @param {Model} model
 * @param {HTMLElement} explorer
 * @param {AbortSignal} signal
 */
export function watchConnection(model, explorer, signal) {
  const { kernel } = model.widget_manager; // Front ends other than Jupyter's have none.
  let hasEnded = false;
  const noteEnd = () => {
    hasEnded ||= KERNEL_ENDS.includes(kernel.status);
  };
  kernel?.statusChanged.connect(noteEnd);

  const troubleNow = () => {
    if (hasEnded || kernel?.isDisposed) return "ended";
    if (kernel && kernel.connectionStatus !== "connected") return "unreachable";
    return explorer.matches(".jupyter-widgets-disconnected") ? "ended" : null;
  };

  const callServer = async () => {
    const answer = await fetch(`${kernel.serverSettings.baseUrl}api/kernels/${kernel.id}`);
    // The server is back, but has ended the kernel meanwhile. Jupyter would go on trying.
    if (answer.status === 404) hasEnded = true;
    // Jupyter gives up after a minute or two, and a tunnel may take longer to come back.
    if (answer.ok && kernel.connectionStatus === "disconnected") await kernel.reconnect();
  };

  let looks = 0;
  /** @type {keyof typeof TROUBLE_IN_APP | null} */
  let told = null;
  const look = () => {
    const trouble = troubleNow();
    looks = trouble ? looks + 1 : 0;
    if (trouble === "unreachable" && looks % LOOKS_BETWEEN_CALLS === 0)
      callServer().catch(() => {}); // It is still out of reach, as the notice says.
    const toTell = looks >= LOOKS_BEFORE_TELLING ? trouble : null;
    if (toTell === told) return;
    told = toTell;
    explorer.querySelector(":scope > .eal-cut-off")?.remove();
    if (told) explorer.append(noticeOf(told));
  };
  const timer = window.setInterval(look, LOOK_MILLISECONDS);
  signal.addEventListener("abort", () => {
    window.clearInterval(timer);
    kernel?.statusChanged.disconnect(noteEnd);
  });
}
