import { recall, remember } from "../stored.js";

const { dataset } = document.documentElement;

export function restoreTheme(): void {
  dataset.theme = recall("theme") ?? "system";
}

/** Switching back to what the system asks for follows the system again. */
export function switchTheme(): void {
  const other = matchMedia("(prefers-color-scheme: dark)").matches ? "light" : "dark";
  dataset.theme = dataset.theme === other ? "system" : other;
  remember("theme", dataset.theme);
}
