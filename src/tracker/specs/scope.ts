import {
  checkedSection,
  emptySections,
  SCOPE_SECTIONS,
  type ScopeSection,
  scopeTemplate,
  withSection,
} from "../../documents/spec/scope.js";
import { badInput } from "../../errors.js";
import type { Session } from "../session.js";
import { findPresentSpec, requireUnlocked } from "./find-spec.js";
import { checkoutOf, commandOn, loadShelf, scopeOf } from "./shelf.js";
import { type SpecView, specStatus } from "./status.js";

export interface ScopeText {
  spec: SpecView;
  text: string;
}

export interface Question {
  section: ScopeSection;
  question: string;
}

export interface Discussion {
  spec: SpecView;
  questions: Question[];
}

/** The whole scope, or one section of it. */
export async function scopeText(session: Session, reference: string, section?: string): Promise<ScopeText> {
  const scope = scopeOf(checkoutOf(session), findPresentSpec(await loadShelf(session), reference));
  const text = section === undefined ? scope.text : scope.sections[checkedSection(section)];
  return { spec: await specStatus(session, reference), text };
}

/** Replaces the whole scope, or one section of it. */
export async function writeScope(
  session: Session,
  reference: string,
  text: string,
  section?: string,
): Promise<SpecView> {
  const checkout = checkoutOf(session);
  const spec = findPresentSpec(await loadShelf(session), reference);
  requireUnlocked(spec);
  const whole =
    section === undefined
      ? `${text.trimEnd()}\n`
      : withSection(scopeOf(checkout, spec).text || scopeTemplate(spec.name), checkedSection(section), text);
  if (text.trim() === "") {
    throw badInput("empty_text", "The new text is empty, so scope.md was left as it is.", {
      hint: commandOn("ahoy scope", spec),
    });
  }
  checkout.replace(`${spec.folder.path}/scope.md`, whole);
  return specStatus(session, reference);
}

/** One question for each section that is still empty. */
export async function openQuestions(session: Session, reference: string): Promise<Discussion> {
  const spec = findPresentSpec(await loadShelf(session), reference);
  const empty = emptySections(scopeOf(checkoutOf(session), spec));
  const questions = empty.map((section) => ({ section, question: SCOPE_SECTIONS[section].question }));
  return { spec: await specStatus(session, reference), questions };
}
