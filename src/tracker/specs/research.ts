import {
  type RelatedFile,
  type ResearchSection,
  researchGaps,
  researchTemplate,
  withFindings,
} from "../../documents/spec/research.js";
import type { Scope } from "../../documents/spec/scope.js";
import { termsOf } from "../../documents/spec/terms.js";
import { badInput } from "../../errors.js";
import { groupBy } from "../../group-by.js";
import { oneLine } from "../../text.js";
import type { Session } from "../session.js";
import { findPresentSpec, requireUnlocked } from "./find-spec.js";
import { relatedFiles } from "./related-files.js";
import { checkoutOf, commandOn, isLocked, loadShelf, type PresentSpec, researchOf, scopeOf } from "./shelf.js";
import { type SpecView, specStatus } from "./status.js";

const MOST_TERMS = 16;

export interface Research {
  spec: SpecView;
  research: {
    path: string;
    change: "created" | "updated" | "unchanged" | "missing";
    /** The sections that are missing or empty. */
    gaps: ResearchSection[];
  };
  /** Only after a search. */
  terms?: string[];
  related_files?: RelatedFile[];
}

/** Searches the repository for the scope's terms, and adds what is new to research.md. */
export async function researchSpec(session: Session, reference: string, topic?: string): Promise<Research> {
  const checkout = checkoutOf(session);
  const spec = findPresentSpec(await loadShelf(session), reference);
  const scope = scopeOf(checkout, spec);
  const terms = searchTerms(spec.name, scope, topic ?? "");
  const files = await relatedFiles(session.repository.git, terms);
  const before = researchOf(checkout, spec);
  if (isLocked(spec)) session.notify({ message: "The spec is locked, so nothing was saved." });
  const subject = oneLine(topic ?? "") || (before === undefined ? scope.title : undefined);
  const after = isLocked(spec) ? before : withFindings(before ?? researchTemplate(scope.title), subject, files);
  return { ...(await saved(session, spec, before, after)), terms, related_files: files };
}

export async function writeResearch(session: Session, reference: string, text: string): Promise<Research> {
  const spec = findPresentSpec(await loadShelf(session), reference);
  requireUnlocked(spec);
  if (text.trim() === "") {
    throw badInput("empty_text", "--write takes the new research.md on stdin, and got nothing.", {
      hint: commandOn("ahoy research", spec),
    });
  }
  return saved(session, spec, researchOf(checkoutOf(session), spec), `${text.trimEnd()}\n`);
}

export async function checkResearch(session: Session, reference: string): Promise<Research> {
  const spec = findPresentSpec(await loadShelf(session), reference);
  const text = researchOf(checkoutOf(session), spec);
  return saved(session, spec, text, text);
}

async function saved(session: Session, spec: PresentSpec, before?: string, after?: string): Promise<Research> {
  const path = `${spec.folder.path}/research.md`;
  if (after !== undefined && after !== before) checkoutOf(session).replace(path, after);
  const written = before === undefined ? "created" : "updated";
  const change = after === undefined ? "missing" : after === before ? "unchanged" : written;
  return { spec: await specStatus(session, spec.name), research: { path, change, gaps: researchGaps(after ?? "") } };
}

/** The topic's words, then the name's, then the scope's by how often they occur. What is out of scope is left out. */
function searchTerms(name: string, { title, sections }: Scope, topic: string): string[] {
  const { problem, desired_state, in_scope, success_criteria } = sections;
  const uses = groupBy(termsOf([in_scope, desired_state, problem, success_criteria].join("\n")), (term) => term);
  const frequent = [...uses].sort(([, a], [, b]) => b.length - a.length).map(([term]) => term);
  return [...new Set([...termsOf(`${topic} ${name} ${title}`), ...frequent])].slice(0, MOST_TERMS);
}
