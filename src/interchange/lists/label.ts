/** What the start of a task's line, or a heading, says about it. */
export interface Label {
  /** `T001` or `1.2`. */
  id: string | undefined;
  /** It says that it is a task, as `T001` and `Task 3` do and a bare number does not. */
  namesTask: boolean;
  title: string;
  tags: string[];
  parallel: boolean;
  optional: boolean;
  /** A checkbox that was no list's: one in a heading, or one with an unusual mark. */
  box: string | undefined;
  isStruckOut: boolean;
}

export const T_ID = String.raw`T-?\d{1,6}(?:\.\d{1,4}){0,3}(?:[a-z]{1,2}\d?)?(?:-(?!T\d)[a-z]{2,8})?(?![\p{L}\d])`;
export const TASK_WORD = "(?:tasks?|tarea|tarefa|tâche|aufgabe|задача|任务|任務|タスク|작업|태스크)";
export const NUMBER = String.raw`\d{1,6}[a-z]?(?:\.\d{1,6}[a-z]?){0,5}`;

const NAMED_ID = new RegExp(
  String.raw`^(?:\[(${T_ID})\]|(${T_ID})|${TASK_WORD}\s?#?([a-z]?${NUMBER})(?![a-z\d]))`,
  "iu",
);
/** A whole number needs a mark or a sentence after it: "3 retries are made" has no id. */
const NUMBER_ID = new RegExp(
  String.raw`^(${NUMBER})(?:(?<=\..{1,7})(?=\*?\s)|(?=\*\s)|(?=[.):](?!\d))|(?=\s(?:\p{Lu}\p{Ll}|\(P\))))`,
  "u",
);
const TAG = /^(?:\[([^[\]`]{0,40})\](?![(])|\((p)\))/i;
const PARALLEL_AT_END = /\s[[(]p[\])]$/i;
const DECORATION = /^(?:[\s\p{Extended_Pictographic}✓]|\ufe0f|[.:：)–—-](?=\s|\P{ASCII}|$))+/u;
const MOST_MARKS = 12;

export function readLabel(written: string): Label {
  const optional = /^\\?\*\s/.test(written);
  let rest = written.replace(/^\\?\*\s/, "").replace(PARALLEL_AT_END, "");
  const parallel = PARALLEL_AT_END.test(written);
  const blank = { id: undefined, namesTask: false, title: "", tags: [], box: undefined, isStruckOut: false };
  const label: Label = { ...blank, parallel, optional };
  for (let count = 0; count < MOST_MARKS; count += 1) {
    const shorter = takeMark(rest.replace(DECORATION, ""), label);
    if (shorter === undefined) break;
    rest = shorter;
  }
  return { ...label, title: rest.replace(DECORATION, "").trim() || written };
}

/** Notes the id, tag or emphasis that the text starts with, and gives the text without it. */
function takeMark(text: string, label: Label): string | undefined {
  const [emphasis] = /^(?:\*\*|~~)/.exec(text) ?? [];
  if (emphasis) {
    label.isStruckOut ||= emphasis === "~~";
    return text.slice(2).replace(emphasis, "");
  }
  const named = label.id === undefined ? NAMED_ID.exec(text) : null;
  const id = named ?? (label.id === undefined ? NUMBER_ID.exec(text) : null);
  if (id) {
    Object.assign(label, { id: id[1] ?? id[2] ?? id[3], namesTask: named !== null });
    // The star of an optional task follows its box, or its number.
    label.optional ||= /^\.?\*\s/.test(text.slice(id[0].length));
    return text.slice(id[0].length).replace(/^\.?\*\s/, "");
  }
  const [whole, inBrackets, inParentheses] = TAG.exec(text) ?? [];
  if (whole === undefined) return undefined;
  const tag = (inBrackets ?? inParentheses ?? "").trim().toLowerCase();
  if (tag === "p") label.parallel = true;
  else if (tag.length <= 1 && label.id === undefined) label.box ??= tag;
  else label.tags.push(...tag.split(/[/,+]/).flatMap((part) => part.trim().replace(/\s+/g, "-") || []));
  return text.slice(whole.length);
}
