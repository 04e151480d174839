import type { JSX } from "preact";
import { Dialog } from "../parts/dialog.js";
import { go, hrefOf, route } from "../route.js";
import { moveFocus } from "./focus.js";
import { openDialog } from "./open-dialog.js";
import { TABS } from "./tabs.js";

const SHORTCUTS: { key: string; does: string; run(): void }[] = [
  ...TABS.map(({ view, title }, index) => ({ key: `${index + 1}`, does: title, run: () => go(hrefOf(view)) })),
  { key: "/", does: "Search the tickets", run: search },
  { key: "c", does: "Create a ticket", run: () => openDialog.set("create") },
  { key: "j", does: "Next item", run: () => moveFocus(1) },
  { key: "k", does: "Previous item", run: () => moveFocus(-1) },
  { key: "?", does: "These shortcuts", run: () => openDialog.set("shortcuts") },
];

export function onShortcut(event: KeyboardEvent): void {
  const target = event.target as HTMLElement;
  if (event.ctrlKey || event.metaKey || event.altKey || target.closest("dialog")) return;
  if (target.matches("input, textarea, select")) {
    if (event.key === "Escape") target.blur();
    return;
  }
  const shortcut = SHORTCUTS.find(({ key }) => key === event.key);
  if (shortcut) event.preventDefault();
  shortcut?.run();
}

function search(): void {
  if (route.value.view !== "tickets" || route.value.subject) go(hrefOf("tickets"));
  // The view renders in a microtask that `go` has just queued.
  queueMicrotask(() => document.querySelector<HTMLInputElement>("input[type=search]")?.select());
}

export function ShortcutsDialog({ onClose }: { onClose(): void }): JSX.Element {
  return (
    <Dialog title="Keyboard shortcuts" onClose={onClose}>
      <ul class="shortcuts">
        {[...SHORTCUTS, { key: "Ctrl Enter", does: "Send the form" }].map(({ key, does }) => (
          <li key={key}>
            {does}
            <kbd>{key}</kbd>
          </li>
        ))}
      </ul>
    </Dialog>
  );
}
