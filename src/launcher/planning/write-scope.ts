import { join } from "node:path";
import { emptySections, filledIn, readScope, SCOPE_SECTIONS } from "../../documents/spec/scope.js";
import { badInput } from "../../errors.js";
import { scopePrompt } from "../../launch/planning-prompts.js";
import { shellWord } from "../../text.js";
import { lintCriteria } from "../../tracker/lint/draft.js";
import type { Session } from "../../tracker/session.js";
import { type DraftedSpec, draftSpec } from "../../tracker/specs/draft.js";
import { readAgentFile } from "../attempt/result-file.js";
import { type Judged, type PlannerChoice, type PlanningControl, withPlanner } from "./planner.js";

/** Drafts a spec whose scope an agent writes from the idea and the code. What a person has written stays. */
export function draftWithAgent(
  session: Session,
  name: string,
  idea: string | undefined,
  choice: PlannerChoice,
  control: PlanningControl,
): Promise<DraftedSpec> {
  return draftSpec(session, name, idea, async (notes) => {
    if (!idea && !notes) {
      throw badInput("no_idea", "The agent needs an idea to work from.", {
        hint: `Say it after the name: ahoy draft ${shellWord(name)} "What you want, in a sentence"`,
      });
    }
    const howToAnswer = "Run the command again, with your answer added to the idea.";
    return withPlanner(session, { ...choice, spec: name, step: "scope", howToAnswer }, control, async (planner) => {
      const { draft } = await planner.draft({
        prompt: (place) => scopePrompt({ name, idea, notes, project: planner.project }, place),
        judge: async (folder) => judgeScope(folder, name, notes),
      });
      return planner.publishable(draft);
    });
  });
}

function judgeScope(folder: string, name: string, notes: string | undefined): Judged<string> {
  const fatal = (messages: string[]): Judged<string>["problems"] =>
    messages.map((message) => ({ message, isFatal: true }));
  const file = readAgentFile(join(folder, "scope.md")) ?? { problem: "it is missing or empty" };
  if ("problem" in file) return { draft: "", problems: fatal([`scope.md cannot be read: ${file.problem}.`]) };
  const draft = `${file.value}\n`;
  const scope = readScope(filledIn(notes, draft), name);
  const gaps = fatal(emptySections(scope).map((key) => `Nothing is under "## ${SCOPE_SECTIONS[key].heading}".`));
  // A person's own criteria are kept, so the agent could not mend them.
  const own = readScope(notes ?? "", name).criteria;
  return { draft, problems: [...gaps, ...lintCriteria(scope.criteria.filter((each) => !own.includes(each)))] };
}
