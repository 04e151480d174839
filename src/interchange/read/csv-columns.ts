import type { Edge } from "../record.js";
import { plainName, snakeCase } from "./entry.js";
import { inEnglish } from "./jira-languages.js";
import { edgeNamed, glossary } from "./vocabulary.js";

/** The usual names of each column, best first. */
const NAMES = {
  id: "issuekey key identifier id ticketid taskid issueid issuenumber number no # iid",
  title: "title summary subject taskname task name issuetitle tasktitle issue ticket",
  description: "description body details notes",
  type: "issuetype type worktype tickettype kind",
  status: "status state",
  done: "done completed complete completedat",
  reason: "reason resolution closereason",
  priority: "priority prio",
  assignee: "assignee assignedto owner",
  tags: "tags labels label tag",
  files: "files",
  comments: "comment comments",
  createdAt: "createdat created createddate createdon datecreated creationdate opened createdatutc",
  createdBy: "createdby reporter creator author",
  updatedAt: "updatedat updated updateddate updatedon lastupdated lastmodified modified updatedatutc",
} as const;

export type Role = keyof typeof NAMES;

export interface Columns {
  /** The positions of each role. Jira repeats a column for each label or comment. */
  roles: Map<Role, number[]>;
  edges: [position: number, edge: Omit<Edge, "other">][];
  /** The columns with no home, each with its key in `extra`. */
  others: [position: number, key: string][];
}

const edgeColumnNamed = glossary<Omit<Edge, "other">>([
  [{ relation: "parent" }, "parentid parentkey parentissue parenttask epiclink customfieldepiclink"],
  [{ relation: "depends_on" }, "dependencies blockers predecessors inwardissuelinkblocks blockedbydependencies"],
  [{ relation: "depends_on", inward: true }, "outwardissuelinkblocks blockingdependencies"],
  [{ relation: "relates_to" }, "outwardissuelinkrelates"],
  [{ relation: "relates_to", inward: true }, "inwardissuelinkrelates"],
  [{ relation: "duplicates" }, "outwardissuelinkduplicate"],
  [{ relation: "duplicates", inward: true }, "inwardissuelinkduplicate"],
]);

export const TITLE_NAMES = "Title, Summary, Subject, Task or Name";

export function findColumns(written: readonly string[]): Columns {
  // A sheet with an English title column may have others of its own, which only look like Jira's.
  const isEnglish = written.some((name) => NAMES.title.split(" ").includes(plainName(name)));
  const header = isEnglish ? written : written.map(inEnglish.header);
  const names = header.map(plainName);
  const roles = new Map<Role, number[]>();
  for (const [role, synonyms] of Object.entries(NAMES) as [Role, string][]) {
    const name = synonyms.split(" ").find((synonym) => names.includes(synonym));
    const positions = names.flatMap((other, position) => (other === name ? [position] : []));
    if (name !== undefined) roles.set(role, role === "tags" || role === "comments" ? positions : positions.slice(0, 1));
  }
  const taken = new Set([...roles.values()].flat());
  const columns: Columns = { roles, edges: [], others: [] };
  for (const [position, name] of header.entries()) {
    if (taken.has(position)) continue;
    const edge = edgeNamed(name) ?? edgeColumnNamed(name);
    if (edge) columns.edges.push([position, edge]);
    else columns.others.push([position, snakeCase(name.trim()) || `column_${position + 1}`]);
  }
  return columns;
}
