import * as z from "zod/mini";
import { launchSettings } from "./launch-settings.js";

/** A name that git accepts, and that cannot be taken for a flag or lead out of the refs folder. */
const gitName = z
  .string()
  .check(z.regex(/^(?!.*(\.\.|\/\/|\/\.|\.lock(\/|$)))\w[\w./-]*(?<![./])$/, "is not a name that git accepts"));

export const configSchema = z.strictObject({
  require_approval: z.optional(z.boolean()),
  store: z.optional(z.strictObject({ branch: z.optional(gitName), lock: z.optional(z.boolean()) })),
  sync: z.optional(z.strictObject({ remote: z.optional(gitName), auto: z.optional(z.boolean()) })),
  ...launchSettings,
});

/** What the file says. Each default lives with the code that uses the setting. */
export type Config = z.infer<typeof configSchema>;
