import type { Edge } from "../record.js";
import { fenceTracker, withoutComments } from "./markdown-text.js";
import { edgeNamed } from "./vocabulary.js";

interface BodyContext {
  /** `owner/name` in lower case, if the export gives it. */
  repository: string | undefined;
  isEpic: boolean;
}

type Meaning = Omit<Edge, "other">;

const PHRASE =
  /(?<!(?:not|n't|longer) )\b(depends[ -](?:up)?on|blocked[ -]by|blocks|duplicate of|related to|relates to)\b/gi;
/** `#12`, `owner/name#12` or an issue's address, after what may stand between the items of a list, such as a remark. */
const REFERENCE =
  /(?:[\s,:;&*_]|and\b|issues?\b|\([^()]{0,80}\)){0,20}(?:https?:\/\/[\w.-]+\/([\w.-]+\/[\w.-]+)\/issues\/|([\w.-]{1,100}\/[\w.-]{1,100})?#)(\d+)\b/iy;
const LIST_ITEM = /^\s*(?:[-*+]|\d+[.)])\s+(\[[ xX]\])?/;

/** What the bridge hides in an issue or a comment that it makes, to know it again. */
const MARKER = /(?:\n\n)?<!-- keelson:([\w-]+) -->/g;
/** A zero-width space keeps GitHub from taking `@name` for a mention, or `#12` for a reference. */
const DEFUSED = /([@#])\u200b/g;
const CODE_OR_LIVE = /(`+)[^`]*?\1(?!`)|https?:\/\/\S+|(?<![\w/])@[a-z\d][\w/-]*|(?<!&)#\d+\b/gi;

/** A body's text as it was written, without what the bridge adds. */
export function textInBody(body: string): string {
  return body.replaceAll("\r\n", "\n").replace(MARKER, "").replace(DEFUSED, "$1");
}

export function markerInBody(body: string): string | undefined {
  return [...body.matchAll(MARKER)].at(-1)?.[1];
}

/** A body that notifies and links nobody, beyond what the `earlier` body did. */
export function bodyFor(text: string, marker: string | undefined, earlier: string = ""): string {
  const live = new Set(earlier.match(CODE_OR_LIVE));
  const inCode = fenceTracker();
  const defuse = (word: string): string =>
    /^[@#]/.test(word) && !live.has(word) ? `${word[0]}\u200b${word.slice(1)}` : word;
  const lines = textInBody(text)
    .split("\n")
    .map((line) => (inCode(line) ? line : line.replace(CODE_OR_LIVE, defuse)));
  return lines.join("\n") + (marker === undefined ? "" : `\n\n<!-- keelson:${marker} -->`);
}

/** The links and children that an issue's text states. Code, quotations and comments state nothing. */
export function edgesInBody(body: string, context: BodyContext): Edge[] {
  const edges: Edge[] = [];
  const inCode = fenceTracker();
  /** Set by a line such as "Depends on:", for the list or the bare references under it. */
  let heading: Meaning | undefined;
  for (const raw of withoutComments(body).split("\n")) {
    if (inCode(raw) || raw.trim() === "" || raw.startsWith(">")) continue;
    const line = raw.replace(/`[^`]*`/g, "code");
    const add = (meaning: Meaning | undefined, from: number): void => {
      if (meaning) for (const other of referencesAt(line, from, context)) edges.push({ ...meaning, other });
    };
    const item = LIST_ITEM.exec(line);
    if (item) add(heading ?? (item[1] ? checklistMeaning(context) : undefined), item[0].length);
    else if (heading && referencesAt(line, 0, context).length > 0) add(heading, 0);
    else heading = undefined;
    for (const { 0: phrase, index } of line.matchAll(PHRASE)) {
      add(edgeNamed(phrase), index + phrase.length);
      if (!item && /^[\s:*_]*$/.test(line.slice(index + phrase.length))) heading = edgeNamed(phrase);
    }
  }
  return edges;
}

function checklistMeaning({ isEpic }: BodyContext): Meaning {
  return isEpic ? { relation: "parent", inward: true } : { relation: "relates_to" };
}

function referencesAt(line: string, from: number, { repository }: BodyContext): string[] {
  const keys: string[] = [];
  REFERENCE.lastIndex = from;
  for (let match = REFERENCE.exec(line); match; match = REFERENCE.exec(line)) {
    const home = (match[1] ?? match[2])?.toLowerCase();
    keys.push(`${home === undefined || home === repository ? "" : `${home}#`}${match[3]}`);
  }
  return keys;
}
