import { existsSync } from "node:fs";
import { resolve } from "node:path";
import { decodeText } from "../../documents/decode-text.js";
import { planNumberOf } from "../../documents/plan/plan-ref.js";
import { badInput, type KeelsonError } from "../../errors.js";
import { groupBy } from "../../group-by.js";
import { evidentFormat, type KnownFormat, likelyFormat } from "../../interchange/detect.js";
import { IMPORT_FORMATS, LIST_FORMATS, type ListFormat } from "../../interchange/formats.js";
import { formatAt } from "../../interchange/lists/places.js";
import { shellWord } from "../../text.js";
import type { Session } from "../session.js";
import { readWithinLimit, USUAL_PATHS } from "./file-source.js";
import { filesUnder, isFolder, type ListFile, listFileAt } from "./list-files.js";
import type { ImportRequest } from "./request.js";

/** For `auto`. A folder may hold task lists of several formats. `bytes` are the file's, if the path names one. */
export function formatsOf(session: Session, request: ImportRequest, bytes: Uint8Array | undefined): KnownFormat[] {
  const { from, encoding } = request;
  const path = pathOf(session, request);
  const text = bytes && decodeText(bytes, from, { encoding, remedy: "Name its code page with --encoding." });
  const formats =
    text === undefined
      ? formatsInFolder(session, from)
      : [evidentFormat(path, text) ?? likelyFormat(path, text) ?? []].flat();
  if (formats.length > 0) return formats;
  throw badInput("unknown_format", `The format of ${from} cannot be told from its path or its content.`, {
    hint: `Name it in place of auto: ${IMPORT_FORMATS.filter((format) => format !== "auto").join(", ")}.`,
  });
}

/** The format that the source plainly has, if that is not the one that was named. */
export function otherFormatOf(
  session: Session,
  request: ImportRequest,
  bytes: Uint8Array | undefined,
): KnownFormat | undefined {
  const { from, format, encoding } = request;
  const evident = (): KnownFormat[] => {
    if (bytes) return [evidentFormat(pathOf(session, request), decodeText(bytes, from, { encoding })) ?? []].flat();
    return isFolder(session, from) ? formatsInFolder(session, from) : [];
  };
  const formats = evident();
  return formats.some((each) => each === format) ? undefined : formats[0];
}

export function wrongFormat({ from, format, content }: ImportRequest, other: KnownFormat): KeelsonError {
  return badInput("invalid_import", `${from} is in the format ${other}, not ${format}. Nothing was imported.`, {
    hint: `tiller import ${other} ${content ? "-" : shellWord(from)}`,
  });
}

function pathOf(session: Session, { from, content }: ImportRequest): string {
  return content ? "" : listFileAt(session, from).path;
}

/** The formats that have a list in their usual place. */
export function listFormatsAmong(files: readonly ListFile[]): ListFormat[] {
  // Any project may have a docs/plans folder, or a prd.json.
  const needsProof = (format: ListFormat): boolean => format === "superpowers" || format === "ralph";
  const placed = groupBy(files, ({ path }) => formatAt(path));
  return LIST_FORMATS.filter((format) =>
    placed.get(format)?.some((file) => !needsProof(format) || evidentFormat(file.path, textOf(file)) === format),
  );
}

function formatsInFolder(session: Session, folder: string): KnownFormat[] {
  const files = filesUnder(session, folder);
  const lists = listFormatsAmong(files);
  if (lists.length > 0) return lists;
  if (files.some(({ path }) => planNumberOf(path))) return ["gsd"];
  const tracker = (["beads", "tiller"] as const).find((format) =>
    USUAL_PATHS[format]?.some((path) => existsSync(resolve(session.cwd, folder, path))),
  );
  if (tracker) return [tracker];
  const told = files.filter(({ path }) => /\/(?:tasks\.md|tasks\.json)$/i.test(`/${path}`));
  return [...new Set(told.flatMap((file) => evidentFormat(file.path, textOf(file)) ?? []))].slice(0, 1);
}

/** A file that cannot be decoded shows no format. */
function textOf({ absolute, shown }: ListFile): string {
  try {
    return decodeText(readWithinLimit(absolute, shown), shown);
  } catch {
    return "";
  }
}
