import { titleOfName } from "../../documents/spec/spec-name.js";
import { booleanOf } from "../../documents/yaml-fields.js";
import { isObject } from "../../is-object.js";
import { contentKeys } from "../content-keys.js";
import { Flaw, quoted } from "../findings.js";
import { Entry } from "../read/entry.js";
import { placeOf } from "../read/source.js";
import { priorityNamed } from "../read/vocabulary.js";
import { type Position, positionOf, readJsonDocument, settingOf } from "./json-document.js";
import { idKeys, type ListSource, newTask, type Task, type TaskList } from "./task-list.js";

/** Reads Ralph's `prd.json`. The file is reused for one feature after another, so the list is named after its branch. */
export function readRalph(source: ListSource): TaskList[] {
  const { value, position } = readJsonDocument(source) ?? {};
  if (!isObject(value)) return [];
  const list = source.findings.attempt(placeOf(source, 1), (): TaskList => {
    const prd = new Entry(value);
    const key = prd.has("userStories") ? "userStories" : "stories";
    const positions = positionOf(position, key)?.inner;
    const [keyOfId, keyOfText] = [idKeys(source), contentKeys()];
    const stories = prd.list(key).flatMap((story, index) => {
      const at = positions?.get(index);
      const nameOf = (id: string | undefined, title: string): Pick<Task, "key"> =>
        id ? keyOfId(id, at?.line ?? 1) : { key: keyOfText(title) };
      return (
        (at && source.findings.attempt(placeOf(source, at.line), () => readStory(new Entry(story), at, nameOf))) ?? []
      );
    });
    const named = prd.word("branchName")?.replace(/^.*\//, "") || prd.word("project") || source.name;
    const name = named.replace(/\s+/g, "-");
    const tasks = stories.sort((a, b) => a.rank - b.rank).map(({ task }) => task);
    return { name, title: prd.word("title") ?? titleOfName(name), notes: prd.word("description") ?? "", tasks };
  });
  return list?.tasks.length ? [list] : [];
}

function readStory(
  story: Entry,
  at: Position,
  nameOf: (id: string | undefined, title: string) => Pick<Task, "key">,
): { task: Task; rank: number } {
  const title = story.required("title");
  const written = story.word("passes");
  const passes = booleanOf(written ?? "false");
  if (passes === undefined) throw new Flaw(`"passes" should be true or false, but is ${quoted(written)}`);
  const priority = story.word("priority");
  const rank = priority === undefined ? Number.MAX_SAFE_INTEGER : Number(priority.replace(/^p/i, ""));
  const named = Number.isNaN(rank) ? priorityNamed(priority ?? "") : rank;
  if (named === undefined) throw new Flaw(`"priority" should be a number, but is ${quoted(priority)}`);
  const section = (heading: string, key: string): string[] => {
    const text = Array.isArray(story.peek(key))
      ? story
          .texts(key)
          .map((line) => `- ${line}`)
          .join("\n")
      : story.word(key);
    return text ? [heading + text] : [];
  };
  const parts = [
    section("", "description"),
    section("## Acceptance criteria\n\n", "acceptanceCriteria"),
    section("## Notes\n\n", "notes"),
  ];
  const task = newTask({
    ...nameOf(story.word("id"), title),
    line: at.line,
    title,
    description: parts.flat().join("\n\n"),
    status: passes ? "closed" : "open",
    dependsOn: [...story.words("dependsOn"), ...story.words("dependencies")].map((id) => id.toLowerCase()),
    edits: passes ? [] : [settingOf(at, "passes", true)],
    extra: story.rest(),
  });
  return { task, rank: named };
}
