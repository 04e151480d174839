import { existsSync, readdirSync, readFileSync, statSync } from "node:fs";
import { join, resolve } from "node:path";
import { decodeText } from "../../documents/decode-text.js";
import { badInput } from "../../errors.js";
import { asFlaw, type Findings, Flaw } from "../../interchange/findings.js";
import { type DsoEventFile, readDsoTicket } from "../../interchange/read/dso.js";
import { type DsoFile, groupDsoFiles } from "../../interchange/read/dso-files.js";
import type { TicketRecord } from "../../interchange/record.js";
import { LIMITS, requireWithin } from "../../limits.js";
import { type ObjectReader, withObjects } from "../../store/objects.js";
import { listFiles } from "../../store/trees.js";
import type { Session } from "../session.js";

const FOLDERS_PER_BATCH = 500;

/** A file's bytes; null if it is too large to be an event, and undefined if this clone lacks it. */
type Content = Buffer | null | undefined;

/** A DSO tracker's files, in a commit or on disk. */
interface Tree<File extends DsoFile> {
  /** Put before a file's path, it names the file in a message. */
  label: string;
  files: File[];
  load(files: readonly File[]): Promise<Content[]>;
}

/** Reads a git ref or a checkout. It changes neither. */
export async function readDso(session: Session, from: string, findings: Findings): Promise<TicketRecord[]> {
  const commit = await findCommit(session, from);
  if (commit === undefined) return readTree(session, checkoutTree(session.cwd, from), findings);
  const { git } = session.repository;
  const files = await listFiles(git, commit);
  const blobs = async (objects: ObjectReader, wanted: readonly { oid: string }[]): Promise<Content[]> =>
    (await objects.read(wanted.map(({ oid }) => oid))).map((blob) => blob?.content);
  return withObjects(git, (objects) =>
    readTree(session, { label: `${from}:`, files, load: (wanted) => blobs(objects, wanted) }, findings),
  );
}

/** A fresh clone has the branch only under the remote's name. */
async function findCommit({ repository, store }: Session, from: string): Promise<string | undefined> {
  for (const name of [from, `refs/remotes/${store.branch.remote}/${from}`]) {
    const found = await repository.git.run(["rev-parse", "--verify", "-q", "--end-of-options", `${name}^{commit}`]);
    if (found.ok) return found.stdout.trim();
  }
  return undefined;
}

function checkoutTree(cwd: string, from: string): Tree<DsoFile> {
  const root = resolve(cwd, from);
  if (!existsSync(root) || !statSync(root).isDirectory()) {
    throw badInput("no_source", `${from} is neither a git ref nor a folder.`, {
      hint: "Name DSO's branch (fetch it first if this clone lacks it), or its .tickets-tracker folder.",
    });
  }
  const files = readdirSync(root, { withFileTypes: true }).flatMap((entry) => {
    if (entry.name === ".git") return [];
    if (!entry.isDirectory()) return [{ path: entry.name }];
    const inside = readdirSync(join(root, entry.name), { withFileTypes: true }).filter((file) => file.isFile());
    return inside.map((file) => ({ path: `${entry.name}/${file.name}` }));
  });
  const load = (path: string): Content => (statSync(path).size > LIMITS.eventBytes ? null : readFileSync(path));
  return { label: join(from, "/"), files, load: async (wanted) => wanted.map(({ path }) => load(join(root, path))) };
}

async function readTree<File extends DsoFile>(
  session: Session,
  { label, files, load }: Tree<File>,
  findings: Findings,
): Promise<TicketRecord[]> {
  const folders = [...groupDsoFiles(files, findings)];
  if (folders.length === 0) {
    throw badInput(
      "no_source",
      `${label.slice(0, -1)} holds no DSO tickets: no folder has a CREATE or SNAPSHOT event.`,
      {
        hint: "Name DSO's branch, or its .tickets-tracker folder.",
      },
    );
  }
  const records: TicketRecord[] = [];
  let bytes = 0;
  for (let start = 0; start < folders.length; start += FOLDERS_PER_BATCH) {
    const batch = folders.slice(start, start + FOLDERS_PER_BATCH);
    const contents = await load(batch.flatMap(([, events]) => events));
    for (const content of contents) bytes += content?.length ?? 0;
    requireWithin("The text of these tickets", bytes, LIMITS.importBytes);
    let position = 0;
    for (const [id, events] of batch) {
      const texts = events.flatMap(({ path }) => {
        const content = contents[position++];
        return findings.attempt(label + path, () => decodeFile(path, content, findings)) ?? [];
      });
      records.push(readDsoTicket(id, texts, { label, findings }));
    }
    session.progress("Reading", records.length, folders.length);
  }
  return records;
}

function decodeFile(path: string, content: Content, findings: Findings): DsoEventFile {
  if (content === undefined) throw new Flaw("this clone lacks its content", "Import in a clone made without --filter.");
  if (content === null) throw new Flaw(`it is larger than the limit of ${LIMITS.eventBytes / 2 ** 20} MiB`);
  return { path, text: asFlaw(() => decodeText(content, path, { warn: findings.warnOfGuess })) };
}
