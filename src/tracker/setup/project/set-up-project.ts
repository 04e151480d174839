import { lstatSync, readFileSync } from "node:fs";
import { join, posix } from "node:path";
import { decodeText } from "../../../documents/decode-text.js";
import type { Git } from "../../../store/git.js";
import { requireWorkTree } from "../../../store/repository.js";
import { someOf } from "../../../text.js";
import { Checkout } from "../../checkout.js";
import { CONFIG_PATH } from "../../config/load-config.js";
import { parseConfig } from "../../config/parse-config.js";
import type { Config } from "../../config/schema.js";
import type { Session } from "../../session.js";
import { type ProjectSettings, SETTING_NAMES, type SettingName, withSettings } from "./config-text.js";
import { type Detection, detectProject } from "./detect.js";
import type { ProjectFiles } from "./folder.js";

export interface ProjectSetup {
  path: string;
  change: "created" | "updated" | "unchanged";
  dry_run: boolean;
  found: Detection["found"];
  /** What the config says afterwards, and which of those settings it had already. */
  settings: ProjectSettings;
  kept: SettingName[];
  notes: string[];
}

const MOST_NOTES = 20;
const ENV_FILE = /^(\.env(\..+)?|.+\.env|\.dev\.vars|\.flaskenv)$/;
const NOT_FOR_TESTS = /prod|stag|live|deploy|\.(bak|old|orig|example|sample|swp)$/i;
const DECIDES_SETUP =
  /^(package(-lock)?\.json|pnpm-lock\.yaml|(yarn|bun|uv|poetry|Cargo)\.lock|(pyproject|Cargo)\.toml|setup\.py|requirements\.txt|go\.mod|Makefile)$/;

/** Adds to the config what the repository's files call for. A setting that it has already is kept. */
export async function setUpProject(
  session: Session,
  { dryRun = false }: { dryRun?: boolean | undefined } = {},
): Promise<ProjectSetup> {
  const { git } = session.repository;
  const checkout = new Checkout(requireWorkTree(session.repository), (message) => session.notify({ message }));
  const before = checkout.read(CONFIG_PATH);
  const config = parseConfig(Buffer.from(before ?? ""), CONFIG_PATH);
  const detection = detectProject(await trackedFiles(checkout, git));
  const env = await envFilesToCopy(checkout, git, config);

  const hasOwnSetup = config.setup !== undefined && config.setup !== detection.setup;
  const proposed: ProjectSettings = {
    ...detection,
    // They are the inputs of another command.
    setup_inputs: hasOwnSetup ? undefined : detection.setup_inputs,
    copy: env.copy,
    on_red_base: "stop",
  };
  const kept = SETTING_NAMES.filter((name) => config[name] !== undefined);
  const pick = (names: readonly SettingName[], from: ProjectSettings): ProjectSettings =>
    Object.fromEntries(names.filter((name) => from[name] !== undefined).map((name) => [name, from[name]]));
  const added = pick(
    SETTING_NAMES.filter((name) => !kept.includes(name)),
    proposed,
  );
  const settings = pick(SETTING_NAMES, { ...added, ...config });
  const examples = (["gates", "agent"] as const).filter((name) => !(name in config || name in added));
  const after = withSettings(before ?? "", added, examples);
  if (after !== before && !dryRun) {
    const hadCrlf = before !== undefined && readFileSync(checkout.place(CONFIG_PATH)).includes("\r\n");
    checkout.replace(CONFIG_PATH, hadCrlf ? after.replaceAll("\n", "\r\n") : after);
  }

  const untracked = (await listFiles(git, "--others", "--exclude-standard", "--directory")).filter((path) =>
    DECIDES_SETUP.test(path),
  );
  const notes = [
    ...(settings.gates
      ? []
      : [`Cannot tell how this project is tested, so work would land unchecked. Set gates in ${CONFIG_PATH}.`]),
    ...(untracked.length > 0
      ? [`Not in git, so no worktree has it: ${someOf(untracked)}. Commit it, then run this again.`]
      : []),
    ...(hasOwnSetup && added.gates && detection.setup
      ? [`Your setup is kept. The gates expect what this makes: ${detection.setup}`]
      : []),
    ...env.notes,
    ...detection.notes,
    ...(config.agent
      ? []
      : ["No agent is named yet. Set agent in the config, or use tiller launch <epic> --agent claude."]),
  ];
  const more = notes.length > MOST_NOTES ? [`And ${notes.length - MOST_NOTES} more like these.`] : [];
  return {
    path: CONFIG_PATH,
    change: after === before ? "unchanged" : before === undefined ? "created" : "updated",
    dry_run: dryRun,
    found: detection.found,
    settings,
    kept,
    notes: [...notes.slice(0, MOST_NOTES), ...more],
  };
}

async function listFiles(git: Git, ...flags: string[]): Promise<string[]> {
  return (await git.text(["--literal-pathspecs", "ls-files", "-z", ...flags])).split("\0").filter(Boolean);
}

/** A file that is not on the disk, as in a sparse checkout, or that is a link, reads as empty. */
async function trackedFiles({ root }: Checkout, git: Git): Promise<ProjectFiles> {
  const texts = new Map<string, string>();
  const load = (path: string): string => {
    const isFile = lstatSync(join(root, path), { throwIfNoEntry: false })?.isFile();
    return isFile ? leniently(readFileSync(join(root, path)), path) : "";
  };
  const read = (path: string): string => texts.get(path) ?? texts.set(path, load(path)).get(path) ?? "";
  return { paths: new Set(await listFiles(git, "--cached")), read };
}

/** Names and commands are ASCII, so a comment in an unknown code page is no reason to stop. */
function leniently(bytes: Buffer, path: string): string {
  try {
    return decodeText(bytes, path);
  } catch {
    return bytes.toString().replaceAll("\r\n", "\n");
  }
}

/** The ignored env files that neither `copy` nor .worktreeinclude names. */
async function envFilesToCopy(
  checkout: Checkout,
  git: Git,
  config: Config,
): Promise<{ copy: string[] | undefined; notes: string[] }> {
  // With --directory git does not look inside an ignored folder, such as node_modules.
  const ignored = await listFiles(git, "--others", "--ignored", "--exclude-standard", "--directory");
  const found = ignored.filter(
    (path) => !path.endsWith("/") && (ENV_FILE.test(posix.basename(path)) || path === ".npmrc"),
  );
  const include = checkout.read(".worktreeinclude");
  const patterns = [...(include ?? "").split(/\r?\n/), ...(config.copy ?? [])].filter(
    (line) => line && !line.startsWith("#"),
  );
  const excludes = patterns.map((pattern) => `--exclude=${pattern}`);
  const named =
    patterns.length > 0 && found.length > 0
      ? await listFiles(git, "--others", "--ignored", ...excludes, "--", ...found)
      : [];
  const unnamed = found.filter((path) => !named.includes(path));
  // Whoever has made a list has chosen what agents may see.
  const hasChosen = include !== undefined || config.copy !== undefined;
  const copied = hasChosen
    ? []
    : unnamed.filter((path) => path !== ".npmrc" && !NOT_FOR_TESTS.test(posix.basename(path)));
  const left = unnamed.filter((path) => !copied.includes(path));
  return {
    copy: copied.length > 0 ? copied.map((path) => `/${path.replace(/[\\*?[]/g, "\\$&")}`) : undefined,
    notes: [
      ...(copied.length > 0
        ? [`Ignored, so copied into each worktree, where agents can read it: ${someOf(copied)}.`]
        : []),
      ...(left.length > 0
        ? [`Ignored, and not copied into worktrees: ${someOf(left)}. If the gates need it, add it to copy.`]
        : []),
    ],
  };
}
