// The app's theme: the user's last choice, or else the link's ?theme=, or else the system's.
{
  const STORAGE_KEY = "eal-widgets theme";
  const button = /** @type {HTMLElement} */ (document.getElementById("theme-switch"));
  const darkColors = /** @type {HTMLLinkElement} */ (document.getElementById("dark-colors"));
  const system = window.matchMedia("(prefers-color-scheme: dark)");
  let chosen = new URLSearchParams(window.location.search).get("theme");
  try {
    chosen = localStorage.getItem(STORAGE_KEY) ?? chosen;
  } catch {
    // With storage blocked, a choice lasts until the next reload.
  }

  const isDark = () => (chosen === null ? system.matches : /dark/i.test(chosen));
  const show = () => {
    const [theme, other] = isDark() ? ["Dark", "Light"] : ["Light", "Dark"];
    darkColors.media = isDark() ? "screen" : "not all";
    document.body.dataset.jpThemeLight = String(!isDark());
    document.body.dataset.jpThemeName = `JupyterLab ${theme}`;
    button.lastElementChild?.replaceChildren(other);
    button.title = `Switch to the ${other.toLowerCase()} theme. Downloads are always white`;
  };

  button.addEventListener("click", () => {
    chosen = isDark() ? "light" : "dark";
    show();
    try {
      localStorage.setItem(STORAGE_KEY, chosen);
    } catch {
      // As above.
    }
  });
  system.addEventListener("change", show);
  show();
}
