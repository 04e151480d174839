import * as z from "zod/mini";
import { launchSettings } from "./launch-settings.js";

/** A name that git accepts, and that cannot be taken for a flag or lead out of the refs folder. */
const gitName = z
  .string()
  .check(z.regex(/^(?!.*(\.\.|\/\/|\/\.|\.lock(\/|$)))\w[\w./-]*(?<![./])$/, "is not a name that git accepts"));

/** A token is sent to it, so plain http is for this machine only. */
const hostAddress = z
  .string()
  .check(
    z.refine(
      (url) =>
        URL.canParse(url) &&
        /^(https:\/\/[^/@?#]+|http:\/\/(127\.0\.0\.1|localhost|\[::1\])(:\d+)?)(\/[^?#]*)?$/.test(url),
      "must be an https address with no user or query, or http on this machine",
    ),
  );

/** A project that comes from gulp/tiller already has this file, with these keys in it. */
const ignored = z.optional(z.unknown());

/** It only checks, and changes no value: a file that has passed once is read without it. */
export const configSchema = z.strictObject({
  min_version: z.optional(z.string().check(z.regex(/^\d+(\.\d+){0,2}$/, 'must be a version such as "0.2.0"'))),
  require_approval: z.optional(z.boolean()),
  store: z.optional(z.strictObject({ branch: z.optional(gitName), lock: z.optional(z.boolean()) })),
  sync: z.optional(
    z.strictObject({ remote: z.optional(gitName), auto: z.optional(z.boolean()), auto_sync_on_status: ignored }),
  ),
  github: z.optional(
    z.strictObject({
      repo: z.optional(z.string().check(z.regex(/^\w[\w.-]*\/(?!\.+$)[\w.-]+$/, 'must be "owner/name"'))),
      api: z.optional(hostAddress),
      tag: z.optional(z.string().check(z.minLength(1))),
    }),
  ),
  jira: z.optional(
    z.strictObject({
      site: z.optional(hostAddress),
      project: z.optional(z.string().check(z.regex(/^[A-Z][A-Z\d_]*$/, 'must be a project\'s key, such as "APP"'))),
      tag: z.optional(z.string().check(z.minLength(1))),
    }),
  ),
  version: ignored,
  paths: ignored,
  workflow: ignored,
  ...launchSettings,
});

/** What the file says. Each default lives with the code that uses the setting. */
export type Config = z.infer<typeof configSchema> & {
  /** Not a setting: the names of those that the file has and this release cannot read. */
  unread?: string[];
};
