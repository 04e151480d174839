import type { ImportFormat } from "./formats.js";
import { formatAt, isNamedLike } from "./lists/places.js";

export type KnownFormat = Exclude<ImportFormat, "auto">;

/** Enough to show what a file is, however large it is. */
const SAMPLE_LENGTH = 200_000;

/** What only this format's JSON has. The first that fits counts. */
const JSON_SIGNS: [KnownFormat, ...RegExp[]][] = [
  ["jsonl", /^\{.*"events": ?\[/],
  ["beads", /^\{.*"issue_type":/i],
  ["tiller", /^\{.*"(?:intent|plan_path|transitions)":/m, /^\{.*"state":/m],
  ["github", /^\[/, /"number": ?\d/, /"title":/],
  ["ralph", /^\{/, /"(?:user_?)?stories"\s?:\s{0,20}\[/i, /"passes"|"user_?stories"/i],
  ["taskmaster", /^\{/, /"tasks"\s?:\s{0,20}\[/i, /"(?:dependencies|subtasks|testStrategy)"/i],
];
const MARKDOWN_SIGNS: [KnownFormat, ...RegExp[]][] = [
  ["backlog", /^---/, /^id: ['"]?[a-z]+-\d/im, /^title:/im, /^status:/im],
  ["spec-kit", /^[-*] \[[ x]\] (?:\*\*)?T\d{3}\b/im, /^[-*] \[[ x]\] .{0,12} \[(?:P|US\d)\]|^## Phase \d/im],
  ["superpowers", /^#{2,4} Task \d/im, /^\*\*Files:?\*\*|superpowers:/im],
  ["kiro", /^[-*] \[.\]\*? \d{1,4}\./m, /^ {1,8}[-*] _Requirements:/im],
];

/** The format that a file plainly has, by its place or its content. */
export function evidentFormat(path: string, text: string): KnownFormat | undefined {
  const placed = formatAt(path);
  if (placed && /(?:^|\/)tasks\.(?:md|json)$/i.test(path) && placed !== "superpowers" && placed !== "backlog")
    return placed;
  if (/\.[ct]sv$/i.test(path) && !isJson(text)) return "csv";
  const sample = text.slice(0, SAMPLE_LENGTH).trimStart();
  return (isJson(text) ? JSON_SIGNS : MARKDOWN_SIGNS).find(([, ...signs]) =>
    signs.every((sign) => sign.test(sample)),
  )?.[0];
}

/** The format to read a file in when none is evident, if it looks like any. */
export function likelyFormat(path: string, text: string): KnownFormat | undefined {
  const placed = formatAt(path);
  if (placed && (placed !== "superpowers" || /^#{2,4} Task \d/im.test(text))) return placed;
  if (isJson(text)) return /"tasks"\s?:/i.test(text) ? "taskmaster" : /"title"\s?:/i.test(text) ? "jsonl" : undefined;
  if (isNamedLike("openspec", path) && /^## \d{1,4}\. /m.test(text) && /^- \[.\] \d{1,4}\.\d/m.test(text))
    return "openspec";
  if (/\.(?:md|markdown)$/i.test(path) || /^\s*(?:#|[-*+] |\d+[.)] )/.test(text)) return "markdown";
  return /^.*[,;\t]/.test(text.trimStart()) ? "csv" : /^ {0,8}[-*+] /m.test(text) ? "markdown" : undefined;
}

function isJson(text: string): boolean {
  return /^\s*(?:\[\s*)?\{\s*"/.test(text);
}
