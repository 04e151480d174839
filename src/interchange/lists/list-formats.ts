import type { ListFormat } from "../formats.js";
import { readMarkdownList } from "./markdown-list.js";
import { readRalph } from "./ralph.js";
import type { ListSource, TaskList } from "./task-list.js";
import { readTaskmaster } from "./taskmaster.js";

export interface ListRules {
  read(source: ListSource): TaskList[];
  /** Whether a task waits for the one before it. */
  isOrdered: boolean;
  /** What a task looks like, for a file that has none. */
  example: string;
}

/** Backlog.md has no lists, only tasks. */
export const LIST_RULES: Record<Exclude<ListFormat, "backlog">, ListRules> = {
  "spec-kit": {
    read: (source) => readMarkdownList(source, { boxes: "not_checklists", plainSubtasks: false, filesIn: "prose" }),
    isOrdered: true,
    example: "- [ ] T001 Its title",
  },
  kiro: {
    read: (source) => readMarkdownList(source, { boxes: "not_checklists", plainSubtasks: true, filesIn: "prose" }),
    isOrdered: true,
    example: "- [ ] 1. Its title",
  },
  openspec: {
    read: (source) => readMarkdownList(source, { boxes: "all", plainSubtasks: true, filesIn: "backticks" }),
    isOrdered: true,
    example: "- [ ] 1.1 Its title",
  },
  superpowers: {
    read: (source) => readMarkdownList(source, { boxes: "none", plainSubtasks: false, filesIn: "label" }),
    isOrdered: true,
    example: "### Task 1: Its title",
  },
  taskmaster: { read: readTaskmaster, isOrdered: false, example: '{"tasks": [{"id": 1, "title": "Its title"}]}' },
  ralph: { read: readRalph, isOrdered: true, example: '{"userStories": [{"id": "US-001", "title": "Its title"}]}' },
};
