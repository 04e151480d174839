import { readFileSync } from "node:fs";
import { join, posix } from "node:path";
import { readPlan } from "../../documents/plan/read-plan.js";
import { asKeelsonError } from "../../errors.js";
import { derivedId } from "../../events/ids.js";
import type { Findings } from "../../interchange/findings.js";
import type { Connected } from "../../interchange/record.js";
import { requirePlanFile } from "../plans/plan-files.js";

/** A quick task of GSD as a plain task, which belongs to no phase. Undefined if its plan cannot be read. */
export function quickTask(
  root: string,
  file: string,
  status: "open" | "blocked" | "closed",
  findings: Findings,
): Connected | undefined {
  try {
    requirePlanFile(root, file);
    const folder = posix.dirname(file);
    const { title, objective, files } = readPlan(readFileSync(join(root, file)), file, { phase: "00", plan: "00" });
    const description = `${objective}\n\nFollow the plan in \`${file}\`.`.trim();
    const name = posix.basename(folder);
    const record = {
      key: file,
      ref: `quick:${name.split("-", /^\d{6}-\w{3}-/.test(name) ? 2 : 1).join("-")}`,
      place: file,
      fields: { title: title === "Plan 00-00" ? name : title, description, files, status },
      tags: ["quick"],
      comments: [],
      extra: {},
    };
    return { id: derivedId("import", "gsd", file), record, parent: undefined, links: undefined };
  } catch (error) {
    const { message, hint } = asKeelsonError(error);
    findings.skip("Quick tasks that cannot be read, left out", `${message} ${hint}`);
    return undefined;
  }
}
