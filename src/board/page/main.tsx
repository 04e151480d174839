import { render } from "preact";
import { followChanges } from "./data/pulse.js";
import { adoptToken } from "./data/server.js";
import { isExport } from "./data/source.js";
import { App } from "./shell/app.js";
import { restoreTheme } from "./shell/theme.js";

restoreTheme();
if (!isExport) {
  adoptToken();
  void followChanges();
}
render(<App />, document.body);
