import { NUMBER, T_ID, TASK_WORD } from "./label.js";
import { type Task, walk } from "./task-list.js";

const NAMED = `(?:${T_ID}|${TASK_WORD} ?#?${NUMBER})`;
const ANY = String.raw`(?:${NAMED}|${NUMBER}(?![\p{L}\d%]|-\p{L}{2}))`;
const RANGE = " ?(?:[-–]|\\.\\.|through|to) ?";
const MORE = `(?:(?:${RANGE}|,? and |, ?| ?[+&/] ?)${ANY}){0,100}`;
/** After a word as common as "after", a bare number is more likely a count or a version than a task. */
const WAITS = new RegExp(
  `(?<![a-z])(?:(?:depends?(?: (?:up)?on)?|dependenc(?:y|ies)|deps|blocked by|prerequisites?)[:*_ ]{1,6}(${ANY}${MORE})` +
    `|(?:after|requires?|needs)[:*_ ]{1,6}(${NAMED}${MORE}))`,
  "giu",
);
const NOTED = new RegExp(
  String.raw`(?<![\w-])(${T_ID}${MORE})[*)]{0,2}(?: \([^()\n]{1,60}\))?:? ` +
    String.raw`(?:(depends? on|requires?|(?:can run |runs? )?after)|blocks?|(?:must \w+ )?before|→|->) (?=[(*]{0,2}(${T_ID}${MORE}))`,
  "giu",
);
const REFERENCE = new RegExp(`(${RANGE})?(?:${TASK_WORD} ?#?)?(${T_ID}|${NUMBER})`, "giu");
/** A longer range is cut to its end, which waits for its start by the order of the list. */
const LONGEST_RANGE = 100;

/**
 * Adds what each task's own text says that it waits for, as in "(depends on T002)". Of what the notes say, as in
 * "T002 blocks T003", it adds what the order of the list does not imply: that one parallel task waits for another.
 */
export function addStatedDependencies(tasks: readonly Task[], texts: ReadonlyMap<Task, string>, notes: string): void {
  const all = [...walk(tasks)].map(([task]) => task);
  const positions = new Map(all.map(({ key }, position) => [key, position]));
  const keysIn = (references: string): string[] => {
    const keys: string[] = [];
    for (const [, range, id = ""] of references.matchAll(REFERENCE)) {
      const [from, to] = [positions.get(keys.at(-1) ?? ""), positions.get(id.toLowerCase())];
      const between = range && from !== undefined && to ? all.slice(Math.max(from + 1, to - LONGEST_RANGE), to) : [];
      keys.push(...between.filter(({ children }) => children.length === 0).map(({ key }) => key), id.toLowerCase());
    }
    return keys;
  };
  for (const [task, text] of texts) {
    for (const [, stated, loose] of text.replaceAll("`", "").matchAll(WAITS)) {
      // "Dependencies: 3 new packages" names no task.
      const isMeant = (key: string): boolean => positions.has(key) || key.startsWith("t");
      task.dependsOn.push(...keysIn(stated ?? loose ?? "").filter(isMeant));
    }
  }
  const parallelIn = (references: string): Task[] =>
    keysIn(references)
      .flatMap((key) => all[positions.get(key) ?? -1] ?? [])
      .filter(({ parallel }) => parallel)
      .slice(-LONGEST_RANGE);
  for (const [, left = "", waits, right = ""] of notes.matchAll(NOTED)) {
    const firsts = parallelIn(waits ? right : left);
    for (const task of parallelIn(waits ? left : right)) {
      task.dependsOn.push(...firsts.filter(({ line }) => line < task.line).map(({ key }) => key));
    }
  }
}
