import type { PlannerChoice } from "../../launcher/planning/planner.js";
import { oneLine, plural, shellWord } from "../../text.js";
import type { Page } from "../../tracker/shapes.js";
import type { DraftedSpec } from "../../tracker/specs/draft.js";
import type { SpecProblem } from "../../tracker/specs/problems.js";
import type { Research } from "../../tracker/specs/research.js";
import type { Discussion, ScopeText } from "../../tracker/specs/scope.js";
import type { SpecContents, SpecList, SpecView } from "../../tracker/specs/status.js";
import type { Call } from "../command.js";
import type { Answer } from "../output/answer.js";
import type { Style } from "../output/style.js";
import { block, table } from "../output/table.js";
import { countLine, nextPage } from "../present/list.js";
import { planningText } from "../present/new-work.js";

/** `done` says what happened to the spec, such as "Locked". */
export function specAnswer(data: { spec: SpecView }, done?: string): Answer {
  const { spec } = data;
  const { ref, title, state, path, empty_sections, initiative, planning, problems } = spec;
  return {
    data,
    brief: {
      ...data,
      spec: {
        ...{ ref, title, state, path, empty_sections },
        ...(initiative && { initiative }),
        ...(planning && { planning }),
        ...(problems.length > 0 && { problems }),
      },
    },
    hint: spec.next,
    ids: [ref],
    pretty: (style) => [
      `${done ? `${done} ` : ""}${style.bold(oneLine(ref))}: ${oneLine(title, 100)}`,
      ...factsOf(style, spec),
      ...problemLines(style, problems),
    ],
  };
}

/** After an agent has written the scope, the next step is to have the same one plan it. */
export function draftAnswer(data: DraftedSpec, { agent, agentCmd }: PlannerChoice = {}): Answer {
  const { spec, created, written } = data;
  const answer = specAnswer(data, created || written ? "Drafted" : undefined);
  if (!written) return answer;
  return {
    ...extended(answer, (style) => [
      "",
      style.bold("Success criteria"),
      ...written.success_criteria.map((criterion) => `  - ${oneLine(criterion)}`),
      ...(written.assumptions ? ["", style.bold("It had to assume"), ...block(written.assumptions)] : []),
    ]),
    hint: `tiller accept ${shellWord(spec.ref)} --agent${agent === undefined ? "-cmd" : ""} ${shellWord(agent ?? agentCmd ?? "")}`,
  };
}

export function contentsAnswer(data: SpecContents): Answer {
  return extended(specAnswer(data), (style) =>
    data.documents.flatMap(({ path, text }) => ["", style.bold(oneLine(path)), ...block(text)]),
  );
}

/** The text is printed bare, so that it can be saved, edited and written back. */
export function scopeAnswer(data: ScopeText, { format }: Call): Answer {
  return { ...specAnswer(data), raw: format === "quiet" ? undefined : `${data.text.trimEnd()}\n` };
}

export function discussionAnswer({ spec, questions }: Discussion): Answer {
  const ref = shellWord(spec.ref);
  const [first] = spec.locked ? [] : questions;
  const saveWith = first ? `ahoy scope ${ref} --section ${first.section} --write "Your answer"` : null;
  const data = { spec, questions, save_with: saveWith };
  return {
    ...extended(specAnswer(data), (style) => [
      "",
      questions.length === 0 ? "No question is open." : `${plural(questions.length, "open question")}:`,
      ...questions.map(({ section, question }) => `  ${style.dim(`${section}:`)} ${question}`),
      ...(saveWith ? ["", `Answer in scope.md, or like this: ${saveWith}`] : []),
    ]),
    // Unanswered questions must not send a caller that cannot answer them round in a circle.
    hint: spec.next.startsWith("ahoy discuss") ? `ahoy research ${ref}` : spec.next,
  };
}

export function researchAnswer(data: Research): Answer {
  const { research, terms, related_files: files } = data;
  const rows = files?.map(({ path, terms }) => ({ path, terms: terms.join(" ") }));
  const answer = extended(specAnswer(data), (style) => [
    "",
    `${oneLine(research.path)}: ${research.change}. Still empty: ${research.gaps.join(", ") || "nothing"}.`,
    ...(rows && terms ? [`${plural(rows.length, "file")} found for: ${terms.join(", ") || "no terms"}`] : []),
    ...table(style, rows?.map(({ path, terms }) => [oneLine(path), terms]) ?? [], "  "),
  ]);
  return { ...answer, brief: { ...answer.brief, ...(rows && { related_files: rows }) } };
}

export function specsAnswer(data: SpecList, page: Page, call: Call): Answer {
  const { total, specs, problems } = data;
  const rows = specs.map(({ ref, state, path, empty_sections, title }) => ({
    ref,
    state,
    in_checkout: path !== null,
    empty_sections: empty_sections.join(" "),
    title,
  }));
  const pending = specs.find(({ state, path }) => path !== null && state !== "accepted");
  const onward = pending?.next ?? (total === 0 ? "ahoy draft my-idea" : "tiller status");
  return {
    data,
    brief: { total, specs: rows, ...(problems.length > 0 && { problems }) },
    hint:
      problems.find(({ hint }) => hint.startsWith("ahoy "))?.hint ??
      nextPage(total, specs.length, page, call) ??
      onward,
    ids: specs.map(({ ref }) => ref),
    pretty: (style) => {
      if (total === 0) return ["There are no specs."];
      const cells = specs.map((spec) => [
        style.bold(oneLine(spec.ref)),
        spec.state,
        style.dim(noteOn(spec)),
        spec.title,
      ]);
      return [...table(style, cells), ...countLine(style, total, specs.length), ...problemLines(style, problems)];
    },
  };
}

function noteOn({ path, initiative, empty_sections: empty }: SpecView): string {
  if (path === null) return "not in this checkout";
  return initiative ?? (empty.length > 0 ? plural(empty.length, "empty section") : "");
}

function factsOf(style: Style, { state, initiative, path, files, empty_sections, hash, planning }: SpecView): string[] {
  const facts = {
    State: initiative ? `${state} as ${initiative}` : state,
    Folder: path ?? "not in this checkout",
    Files: files.join(", "),
    Empty: empty_sections.join(", "),
    Hash: hash?.slice(0, 16) ?? "",
    Planning: planning ? planningText(planning) : "",
  };
  const rows = Object.entries(facts).flatMap(([name, value]) => (value === "" ? [] : [[style.dim(name), value]]));
  return table(style, rows, "  ");
}

function problemLines(style: Style, problems: readonly SpecProblem[]): string[] {
  return problems.flatMap(({ message, hint }) => [
    `${style.yellow("Problem:")} ${oneLine(message)}`,
    style.dim(`  ${oneLine(hint)}`),
  ]);
}

function extended(answer: Answer, more: (style: Style) => string[]): Answer {
  return { ...answer, pretty: (style) => [...answer.pretty(style), ...more(style)] };
}
