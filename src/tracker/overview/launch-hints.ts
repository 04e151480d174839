// What follows a command that has made work, or a project, ready for a launch.
import { posix } from "node:path";
import { formatFolderName } from "../../documents/spec/spec-name.js";
import { handleOf } from "../../reducer/names.js";
import { selectRows } from "../../store/index/listing.js";
import type { IndexedTicket, Snapshot } from "../../store/index/snapshot.js";
import { shellWord } from "../../text.js";
import { CONFIG_PATH } from "../config/load-config.js";
import { read } from "../read.js";
import type { Session } from "../session.js";
import { newEpicAround, stepToLaunch } from "./way-to-launch.js";

const MOST_PATHS = 4;
const CONVENTIONAL = /^\w+(\([^)]*\))?!?: /;

/** The next step towards launching this ticket, if it is on that way. */
export function launchHint(session: Session, reference: string): Promise<string | undefined> {
  return read(session, (reading) => stepToLaunch(session, reading, reading.findEvenDeleted(reference))?.command);
}

/** The same after plans were written or approved. Before the first launch, all are approved and committed. */
export async function hintAfterPlans(session: Session, reference: string): Promise<string | undefined> {
  const { hint, paths } = await read(session, (reading) => {
    const { snapshot } = reading;
    const ticket = reading.findEvenDeleted(reference);
    const epic = newEpicAround(reading, ticket);
    const [proposed] = epic
      ? selectRows(snapshot, { scope: epic.id, runStates: ["proposed"] }, { limit: 1, offset: 0 })
      : [];
    if (proposed) return { hint: `tiller approve ${handleOf(reading.find(proposed.id))}`, paths: [] };
    const hint = stepToLaunch(session, reading, ticket)?.command;
    return { hint, paths: epic && hint?.startsWith("tiller launch") ? documentsOf(snapshot, epic) : [] };
  });
  return (await commitHint(session, paths, "add the plans")) ?? hint;
}

/** After `setup project`: commit the config, with the plans that wait for it, and then go on as `status` says. */
export async function hintAfterSetup(session: Session): Promise<string> {
  const documents = await read(session, ({ snapshot }) =>
    snapshot
      .initiatives()
      .flatMap((initiative) => (initiative.status === "open" ? documentsOf(snapshot, initiative) : [])),
  );
  return (await commitHint(session, [CONFIG_PATH, ...documents], "set up tiller")) ?? "tiller status";
}

/** The paths of an initiative's plans and spec, or of their folder where there are many. */
function documentsOf(snapshot: Snapshot, { id }: IndexedTicket): string[] {
  const plans = snapshot.tree(id).flatMap(({ plan }) => plan?.path ?? []);
  let folder = posix.dirname(plans[0] ?? ".");
  while (folder !== "." && !plans.every((path) => path.startsWith(`${folder}/`))) folder = posix.dirname(folder);
  const specs = snapshot
    .specs()
    .filter(({ initiatives }) => initiatives.includes(id))
    .flatMap(({ name, numbers }) =>
      [false, true].map((locked) => `specs/${formatFolderName({ name, number: numbers[0]?.number ?? null, locked })}`),
    );
  return [...(plans.length > MOST_PATHS && folder !== "." ? [folder] : plans), ...specs];
}

/** Commits those of these paths that have changed, and nothing else that is staged. Undefined if none has. */
async function commitHint(
  { repository, cwd }: Session,
  paths: readonly string[],
  subject: string,
): Promise<string | undefined> {
  if (paths.length === 0) return undefined;
  const { git, workTree } = repository;
  const status = ["--no-optional-locks", "--literal-pathspecs", "status", "--porcelain", "-z", "-uall", "--no-renames"];
  const entries = (await git.text([...status, "--", ...paths]))
    .split("\0")
    // `git add` refuses a path whose removal is already staged.
    .filter((entry) => !entry.startsWith("D "))
    .map((entry) => entry.slice(3));
  const changed = paths.filter((path) => entries.some((entry) => `${entry}/`.startsWith(`${path}/`)));
  if (changed.length === 0) return undefined;

  const subjects = (await git.run(["log", "-20", "--no-merges", "--format=%s"])).stdout.split("\n").filter(Boolean);
  const isConventional =
    subjects.filter((each) => CONVENTIONAL.test(each)).length * 2 > subjects.length ||
    (await git.run(["grep", "--quiet", "commitlint", "--", "package.json", ".husky", "*commitlint*"])).ok;
  const message = isConventional ? `chore: ${subject}` : subject.replace(/^./, (first) => first.toUpperCase());
  const words = changed.map((path) => shellWord(cwd === workTree ? path : `:/${path}`)).join(" ");
  // Git gives no hint of its own.
  return `git add -- ${words} && git commit -m ${shellWord(message)} -- ${words} && tiller status`;
}
