// What a pull request says. Every claim in it comes from the events or from git.
import { bullets, section } from "../../documents/reports/markdown.js";
import type { CheckResult } from "../../events/run-events.js";
import type { AttemptEnd } from "../../reducer/attempts.js";
import { plural } from "../../text.js";
import type { Answer } from "../../tracker/overview/attempt-view.js";
import { literalCode, literalLine, literalQuote } from "./literal.js";

export interface Landed {
  name: string;
  title: string;
  landing: AttemptEnd;
  checks: readonly CheckResult[];
  /** The person who let it land. */
  approvedBy: string | undefined;
  answers: readonly Answer[];
}

export interface Contents {
  title: string;
  /** In the order in which they landed. */
  landed: readonly Landed[];
  leftOver: readonly { name: string; title: string; reason: string }[];
  /** A sentence for each check of landed work that has stopped passing. */
  regressions: readonly string[];
  /** Commits that are no item's landing. */
  others: readonly { commit: string; subject: string }[];
  /** The numbers of the issues that this work finishes. */
  closes: readonly number[];
}

const BEGIN = "<!-- keelson:begin -->";
const END = "<!-- keelson:end -->";
const OWN_PART = new RegExp(`^${BEGIN}$(?:(?!^${BEGIN}$)[^])*?^${END}$`, "m");
/** GitHub takes 65,536 characters, and people add their own. */
const ROOM = { closes: 500, list: 6000, details: 30_000 };

export function bodyOf({ landed, leftOver, regressions, others, closes }: Contents): string {
  const details = whileTheyFit(landed.map(detailsOf), ROOM.details);
  const rest = landed.slice(details.length).map(labelOf);
  const blocks = [
    headlineOf(landed),
    bullets(closes.slice(0, ROOM.closes).map((number) => `Closes #${number}`)),
    section("Look closely", listOf([...regressions.map((text) => literalLine(text)), ...landed.flatMap(doubtsAbout)])),
    section("Left over", listOf(leftOver.map((each) => `${labelOf(each)}: ${literalLine(each.reason)}`))),
    section("What was done", details.join("\n\n")),
    section("Also landed", listOf(rest)),
    section(
      "Commits that are no item's work",
      listOf(others.map(({ commit, subject }) => `${commit.slice(0, 10)} ${literalLine(subject)}`)),
    ),
  ];
  return blocks.filter(Boolean).join("\n\n");
}

/** The description with Keelson's part brought up to date. What people wrote around it stays. */
export function withBody(description: string, body: string): string {
  const text = description.replaceAll("\r\n", "\n");
  const part = `${BEGIN}\n${body}\n\n${END}`;
  const next = OWN_PART.test(text) ? text.replace(OWN_PART, () => part) : `${text.trimEnd()}\n\n${part}`.trimStart();
  return next === text ? description : next;
}

function headlineOf(landed: readonly Landed[]): string {
  const checked = landed.filter(({ landing }) => !landing.unverified).length;
  const verdict = `${checked} passed automated checks before landing`;
  return landed.length === 0
    ? "No item has landed here."
    : `${plural(landed.length, "item")} landed, of which ${verdict}. Quoted summaries are the agents' own words.`;
}

function labelOf({ name, title }: { name: string; title: string }): string {
  return `${literalLine(title, 120)} (${literalCode(name)})`;
}

function doubtsAbout(item: Landed): string[] {
  const { landing, checks } = item;
  const doubts = [
    ...(landing.unverified ? ["unverified. No automated check and no gate covers it."] : []),
    ...(landing.proof === "unproven" && !landing.unverified
      ? ["unproven. No check of its own failed without its work."]
      : []),
    ...checks.flatMap(({ name, status }) =>
      status === "not_checked" ? `nobody has checked: ${literalLine(name)}` : [],
    ),
    ...(landing.warnings ?? []).map((warning) => literalLine(warning)),
  ];
  return doubts.map((doubt) => `${labelOf(item)}: ${doubt}`);
}

const RESULTS = { passed: "Passed", failed: "Failed", not_checked: "Not checked" } as const;

function detailsOf(item: Landed): string {
  const { landing, checks, approvedBy, answers } = item;
  const { review, summary = "", commit = "" } = landing;
  const facts = [
    `Commit ${commit.slice(0, 10)}`,
    ...checks.map(({ name, command, status, flaky }) => {
      const what = command === undefined ? literalLine(name) : literalCode(command);
      return `${RESULTS[status]}${flaky ? " when run again" : ""}: ${what}`;
    }),
    ...(landing.proof === "proven" ? ["Proven: a check failed without this work, and passes with it"] : []),
    ...(review
      ? [`${review.approved ? "Approved" : "Rejected"} by the reviewing agent ${literalCode(review.reviewer)}`]
      : []),
    ...(review?.findings ?? []).map((finding) => `The reviewer remarked: ${literalLine(finding)}`),
    ...(approvedBy === undefined ? [] : [`Approved by ${literalLine(approvedBy)}`]),
    ...answers.map(({ question, text, actor }) => {
      const who = literalLine(actor ?? "A person");
      return `${question ? `Asked "${literalLine(question)}", ${who} answered` : `${who} said`}: ${literalLine(text)}`;
    }),
  ];
  return [`### ${labelOf(item)}`, literalQuote(summary), listOf(facts)].filter(Boolean).join("\n\n");
}

function listOf(lines: readonly string[]): string {
  const shown = whileTheyFit(lines, ROOM.list);
  return bullets([...shown, ...(shown.length < lines.length ? [`and ${lines.length - shown.length} more`] : [])]);
}

function whileTheyFit(texts: readonly string[], room: number): readonly string[] {
  let used = 0;
  const tooLate = texts.findIndex((text) => {
    used += text.length + 3;
    return used > room;
  });
  return tooLate < 0 ? texts : texts.slice(0, tooLate);
}
