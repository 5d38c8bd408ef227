/* The theme: the one that the user chose, or else the system's. The manual uses this too. */

const KEY = "softregions theme";
export const system = matchMedia("(prefers-color-scheme: dark)");

/** @returns {string} */
export function preferredTheme() {
  try {
    const chosen = JSON.parse(localStorage.getItem(KEY) ?? "null");
    if (chosen === "light" || chosen === "dark") return chosen;
  } catch {
    // Storage is turned off.
  }
  return system.matches ? "dark" : "light";
}

/** @param {string} theme */
export function rememberTheme(theme) {
  try {
    localStorage.setItem(KEY, JSON.stringify(theme));
  } catch {
    // The choice still holds until the page is closed.
  }
}

document.documentElement.dataset.theme = preferredTheme();
