import { render } from "preact";
import { followChanges } from "./data/pulse.js";
import { adoptToken } from "./data/server.js";
import { isExport } from "./data/source.js";
import { dropSecondClick } from "./data/use-action.js";
import { App } from "./shell/app.js";
import { trackFocus } from "./shell/focus.js";
import { onShortcut } from "./shell/shortcuts.js";
import { restoreTheme } from "./shell/theme.js";

restoreTheme();
trackFocus();
addEventListener("keydown", onShortcut);
addEventListener("click", dropSecondClick, { capture: true });
if (!isExport) {
  adoptToken();
  void followChanges();
}
render(<App />, document.body);
