const name = "subledger.theme";
const root = document.documentElement;

export function restoreTheme() {
  try {
    root.dataset.theme = localStorage.getItem(name) ?? "";
  } catch {
    // The browser forbids storage, so the system's theme applies.
  }
}

/** Switches between light and dark. Switching to the system's theme goes back to following the system. */
export function switchTheme() {
  const system = matchMedia("(prefers-color-scheme: dark)").matches ? "dark" : "light";
  const next = (root.dataset.theme || system) === "dark" ? "light" : "dark";
  root.dataset.theme = next === system ? "" : next;
  try {
    localStorage.setItem(name, root.dataset.theme);
  } catch {
    // The choice lasts until the page is loaded again.
  }
}
