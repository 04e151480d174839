import { oneLine } from "../../text.js";
import { splitComments } from "../comments.js";
import { listItems, type Section, sectionsOf, withPlainLayout } from "../outline.js";
import { bullets } from "../reports/markdown.js";
import { scanTags } from "../tags.js";
import { type ScopePart, withSection } from "./scope.js";
import { titleOfName } from "./spec-name.js";

type Parts = Partial<Record<ScopePart, string>>;

const OUT_OF_SCOPE = /^(?:out[ -]of[ -]scope|non[ -]?goals)/i;

/** spec-kit's `spec.md` as a scope. Its user stories are the desired state, and its requirements the work. */
export function scopeOfSpecKit(text: string, name: string): string {
  const sections = sectionsIn(text);
  const title = sections
    .find(({ depth }) => depth === 1)
    ?.heading.replace(/^[^:：]{0,30}(?:specification|仕様書?)[:：]\s*/i, "");
  const input = /^\*\*Input(?:\*\*:|:\*\*)(?: User description:)?(.*)/im.exec(text)?.[1]?.trim() ?? "";
  // The ids stay the same when the headings are translated.
  const points = listItems(withPlainLayout(splitComments(text).rest)).items.map((item) => item.text);
  const withId = (id: RegExp): string => listOf(points.filter((point) => id.test(point)));
  return scopeText(title ?? titleOfName(name), {
    problem:
      bodyOf(sections, /^(?:problem|overview|summary|background|motivation)/i) || input.replace(/^"(.*)"$/, "$1"),
    desired_state: bodyOf(sections, /^user (?:scenarios|stories)|^goals?$/i),
    in_scope: withId(/^\W{0,2}N?FR-\w/i) || bodyOf(sections, /^(?:functional )?requirements|^in scope/i),
    out_scope: bodyOf(sections, OUT_OF_SCOPE),
    success_criteria:
      withId(/^\W{0,2}SC-\w/i) || bodyOf(sections, /^(?:success criteria|acceptance (?:criteria|scenarios))/i),
  });
}

/** Kiro's `requirements.md` as a scope. It goes by the file's shape, since its headings are in the author's language. */
export function scopeOfKiro(text: string, name: string): string {
  const sections = sectionsIn(text);
  const requirements = sections.flatMap(({ depth, heading, body }) => {
    const number = depth === 3 && /\d+/.exec(heading)?.[0];
    const start = body.search(/^(?:####|\d{1,3}\. )/m);
    if (!number || start < 0) return [];
    const criteria = listItems(body.slice(start)).items.map((item, index) => `${number}.${index + 1}: ${item.text}`);
    return [{ heading, story: oneLine(body.slice(0, start)), criteria }];
  });
  const introduction = sections.find(({ depth, body }) => depth === 2 && !/^###/m.test(body));
  return scopeText(titleOfName(name), {
    problem: introduction?.body,
    desired_state: listOf(
      requirements.map(({ story }) => story.replace(/^\*\*[^*]{1,30}\*\*:?\s?/, "")).filter(Boolean),
    ),
    in_scope: listOf(requirements.map(({ heading, story }) => `${heading}. ${story}`)),
    out_scope: bodyOf(sections, OUT_OF_SCOPE),
    success_criteria: listOf(requirements.flatMap(({ criteria }) => criteria)),
  });
}

/** OpenSpec's `proposal.md` as a scope. The criteria are the requirements that the change's own specs add or modify. */
export function scopeOfOpenSpec(text: string, deltas: readonly string[], name: string): string {
  const sections = sectionsIn(text);
  const requirements = deltas
    .flatMap((delta) =>
      sectionsIn(delta).filter(({ depth, heading }) => depth === 2 && /^(?:added|modified)/i.test(heading)),
    )
    .flatMap(({ body }) => sectionsIn(body).filter(({ depth }) => depth === 3))
    .map(({ heading, body }) => `${heading.replace(/^requirement: ?/i, "")}: ${body.split(/^####/m, 1).join("")}`);
  return scopeText(titleOfName(name), {
    problem: bodyOf(sections, /^(?:why|problem|motivation|intent)/i),
    desired_state: bodyOf(sections, /^(?:capabilities|goals?)$/i),
    in_scope: bodyOf(sections, /^what changes|^in scope/i),
    out_scope: bodyOf(sections, OUT_OF_SCOPE),
    success_criteria: listOf(requirements) || bodyOf(sections, /^(?:success|acceptance) criteria/i),
  });
}

function sectionsIn(written: string): Section[] {
  const text = withPlainLayout(splitComments(written).rest);
  return sectionsOf(text, scanTags(text, []).prose);
}

function bodyOf(sections: readonly Section[], heading: RegExp): string {
  return sections.find((section) => section.depth > 1 && heading.test(section.heading))?.body ?? "";
}

function listOf(points: readonly string[]): string {
  return bullets(points.map((point) => oneLine(point)));
}

function scopeText(title: string, parts: Parts): string {
  const filled = Object.entries(parts).filter(([, content]) => content?.trim());
  return filled.reduce((text, [key, content]) => withSection(text, key as ScopePart, content), `# ${title}\n`);
}
