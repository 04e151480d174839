import * as z from "zod/mini";
import { innerPath, subjectId } from "./scalars.js";

/** A spec's text lives in the code tree. These record only the steps of its life. */
export const specEvents = {
  /** For a folder that was written by hand, it comes with the first other event. */
  "spec.drafted": z.object({ name: innerPath.check(z.regex(/^[^/]+$/)) }),
  /** Written again to leave a number that another spec also has. `confirmed` means that the remote ordered it. */
  "spec.numbered": z.object({ number: z.int().check(z.gte(0), z.lte(999_999_999)), confirmed: z.boolean() }),
  /** Paths are from the spec's folder. `hash` covers them all. Written again to accept a drift. */
  "spec.locked": z.object({ hash: z.string(), files: z.array(z.object({ path: innerPath, hash: z.string() })) }),
  /** `scope_hash` tells which text of scope.md the plans were made from. */
  "spec.accepted": z.object({ initiative: subjectId, scope_hash: z.string() }),
};
