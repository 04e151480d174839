import { refused } from "../../errors.js";
import { oneLine, someOf } from "../../text.js";
import { VERSION } from "../../version.js";
import type { Config } from "./schema.js";

export function needsNewerKeelson({ min_version = "0" }: Config): boolean {
  const needed = min_version.split(".").map(Number);
  const own = VERSION.split(".").map((part) => Number.parseInt(part, 10));
  return (needed.map((part, index) => part - (own[index] ?? 0)).find((difference) => difference !== 0) ?? 0) > 0;
}

/** Why this release cannot do all that the config says, if it cannot. */
export function whyTooNew(config: Config): string | undefined {
  const unread = config.unread && someOf(config.unread.map((name) => oneLine(name, 60)));
  if (needsNewerKeelson(config)) {
    const ignored = unread ? `, which cannot read ${unread}` : "";
    return `The config needs Keelson ${config.min_version} or later, and this is ${VERSION}${ignored}.`;
  }
  return unread && `The config sets ${unread}, which Keelson ${VERSION} does not know.`;
}

/** For launches, workers and gates. A setting that they passed over might have been a limit or a check. */
export function requireCurrentConfig(config: Config): void {
  const why = whyTooNew(config);
  if (why === undefined) return;
  throw refused("config_too_new", why, {
    hint: needsNewerKeelson(config) ? "Upgrade Keelson." : "Upgrade Keelson, or correct .tiller/tiller.toml.",
  });
}
