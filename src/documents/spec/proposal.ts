import { markdownDocument, section } from "../reports/markdown.js";
import { researchSection } from "./research.js";
import { SCOPE_KEYS, SCOPE_SECTIONS, type Scope } from "./scope.js";

/** PROPOSAL.md: the scope and what the research recommends, as one page to review. */
export function proposalOf(name: string, scope: Scope, research: string): string {
  return markdownDocument({ spec: name }, [
    `# Proposal: ${scope.title}`,
    ...SCOPE_KEYS.map((key) => section(SCOPE_SECTIONS[key].heading, scope.sections[key] || "Not stated.")),
    section("Constraints", scope.constraints),
    section("Assumptions", scope.assumptions),
    section("Phases", scope.sections.phases),
    section("Approach", researchSection(research, "recommendations")),
    section("Open questions", researchSection(research, "open_questions")),
  ]);
}
