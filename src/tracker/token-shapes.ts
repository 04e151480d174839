import { rules } from "@secretlint/secretlint-rule-preset-recommend";

/** Where something is in a text: its start, and the place after its end. */
export type Span = readonly [number, number];

interface Report {
  /** What the translator below returns: the values that the rule would put in its message. */
  message: Record<string, unknown> | undefined;
  range: Span;
}

/** As much of secretlint's rule interface as its scanners use. Its own runner is asynchronous, and obeys comments. */
interface Rule {
  meta: { id: string };
  create(context: object, options: object): { file(source: { content: string }): void };
}

const KEY_LINES = String.raw`(?:[A-Za-z0-9+/=]{1,100}\r?\n){1,200}`;

/** What output often holds and that rule set lacks. The first group is the secret. */
const MORE_SHAPES = [
  /\bauthorization["']?: *["']?(?:bearer|basic|token) +([\w.~+/=-]{16,})/dgi,
  /(?<![\w-])(eyJ[\w-]{10,}\.eyJ[\w-]{10,}\.[\w-]{16,})/dg,
  /(?<![\w-])(AIza[\w-]{35})(?![\w-])/dg,
  // A private key of which only the start or the end is left.
  new RegExp(String.raw`PRIVATE KEY-----\r?\n(${KEY_LINES}?[A-Za-z0-9+/=]{20,100})(?=…|\s*$)`, "dg"),
  new RegExp(`^(${KEY_LINES})-----END [A-Z ]{0,20}PRIVATE KEY`, "dg"),
];

/** Where a text has something in the shape of a well-known service's token or key. */
export function tokenSpans(text: string): Span[] {
  const spans: Span[] = [];
  const context = {
    createTranslator: () => (_id: string, values: Report["message"]) => values,
    report: (report: Report) => spans.push(spanOf(report, text)),
  };
  for (const rule of rules as unknown as Rule[]) {
    if (!rule.meta.id.endsWith("filter-comments")) rule.create(context, {}).file({ content: text });
  }
  const more = MORE_SHAPES.flatMap((shape) =>
    [...text.matchAll(shape)].flatMap(({ indices }) => (indices?.[1] ? [indices[1]] : [])),
  );
  return [...spans, ...more];
}

/** Some rules give a range that has the secret's length but starts at the name before it. */
function spanOf({ message = {}, range: [start, end] }: Report, text: string): Span {
  const secret = Object.values(message).find((value) => typeof value === "string" && value.length === end - start);
  const found = typeof secret === "string" ? text.indexOf(secret, start) : -1;
  return found < 0 ? [start, end] : [found, found + end - start];
}
