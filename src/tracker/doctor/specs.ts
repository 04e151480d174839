import type { Session } from "../session.js";
import { specProblems } from "../specs/problems.js";
import type { Finding } from "./problem.js";

export async function specFindings(session: Session): Promise<Finding[]> {
  return (await specProblems(session)).map(({ message, hint }) => ({ code: "spec", message, ids: [], hint }));
}
