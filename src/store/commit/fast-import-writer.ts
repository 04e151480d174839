import { closeSync, mkdirSync, openSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { DURABLE } from "../branch.js";
import type { GitOptions } from "../git.js";
import { FILE_MODE } from "../objects.js";
import type { Repository } from "../repository.js";
import type { CommitSpec, CommitWriter, Person } from "./commit.js";

/** fast-import insists on a branch. The closing `reset` forgets it again, so no ref is ever written. */
const SCRATCH_REF = "refs/keelson/unwritten";
const CHUNK_CHARACTERS = 1 << 16;
/** Git frees zlib's buffers after each object, and glibc would hand that memory back to the system every time. */
const ROOMY_HEAP = { MALLOC_TOP_PAD_: String(16 << 20) };
/** With fewer files, git is done too soon for other work to gain by running beside it. */
const FILES_WORTH_A_SPOOL = 2000;

export const writeWithFastImport: CommitWriter = async (repository, _objects, commit) => {
  const { meanwhile, files } = commit;
  if (!meanwhile || files.length < FILES_WORTH_A_SPOOL)
    return fastImport(repository, commit, { input: stream(commit) });
  // The other work blocks this process, which could then not feed a pipe.
  const inputFile = spool(repository, stream(commit));
  const written = fastImport(repository, commit, { inputFile });
  await Promise.allSettled([written, meanwhile(written)]);
  closeSync(inputFile);
  return written;
};

/** An open file with this text. It has no name, so it is gone however the process ends. */
function spool({ localDir }: Repository, chunks: Iterable<string>): number {
  const path = join(localDir, `spool-${crypto.randomUUID()}`);
  mkdirSync(localDir, { recursive: true });
  const [writing, reading] = [openSync(path, "wx"), openSync(path, "r")];
  try {
    rmSync(path);
    for (const chunk of chunks) writeFileSync(writing, chunk);
    return reading;
  } catch (error) {
    closeSync(reading);
    throw error;
  } finally {
    closeSync(writing);
  }
}

async function fastImport(repository: Repository, commit: CommitSpec, source: GitOptions): Promise<string> {
  const unsigned = await repository.git.text(["fast-import", "--quiet", "--done"], {
    ...source,
    env: ROOMY_HEAP,
    config: { ...DURABLE, "fastimport.unpackLimit": "0" },
  });
  if (!commit.author.signing) return unsigned;
  const { signedCommit } = await import("./signed-commit.js");
  return (await signedCommit(repository, `${unsigned}^{tree}`, commit)) ?? unsigned;
}

function* stream({ parents, files, author, at, message, progress }: CommitSpec): Generator<string> {
  const ident = ({ name, email }: Person): string => `${name} <${email}> ${Math.floor(at.getTime() / 1000)} +0000`;
  const people = `author ${ident(author)}\ncommitter ${ident(author.committer ?? author)}`;
  let chunk = `commit ${SCRATCH_REF}\nmark :1\n${people}\n${data(message)}`;
  chunk += parents.map((parent, index) => `${index === 0 ? "from" : "merge"} ${parent}\n`).join("");
  for (const [index, file] of files.entries()) {
    const path = quoted(file.path);
    chunk +=
      "content" in file
        ? `M ${FILE_MODE} inline ${path}\n${data(file.content)}`
        : `M ${file.mode} ${file.oid} ${path}\n`;
    if (chunk.length > CHUNK_CHARACTERS) {
      yield chunk;
      chunk = "";
      progress?.(index);
    }
  }
  yield `${chunk}\nget-mark :1\nreset ${SCRATCH_REF}\n\ndone\n`;
}

function data(text: string): string {
  return `data ${Buffer.byteLength(text)}\n${text}\n`;
}

function quoted(path: string): string {
  return /["\n\\]/.test(path) ? `"${path.replace(/["\\]/g, "\\$&").replaceAll("\n", "\\n")}"` : path;
}
