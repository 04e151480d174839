import * as z from "zod/mini";

export const subjectId = z.string().check(z.regex(/^[a-z][a-z0-9]{9}$/));

/** Always in UTC with milliseconds, so that times sort as text. */
export const time = z.string().check(
  z.regex(/^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d\.\d{3}Z$/),
  z.refine((value) => !Number.isNaN(Date.parse(value))),
);

export const commitId = z.string().check(z.regex(/^[0-9a-f]{40}([0-9a-f]{24})?$/));

export const count = z.int().check(z.gte(0));

export const optionalText = z.optional(z.string());

/** A path from the root of the repository that cannot lead out of it. */
export const innerPath = z
  .string()
  .check(
    z.refine(
      (path) => !/^[a-z]:|[\\\0]/i.test(path) && path.split("/").every((part) => !/^(|\.\.?|\.git)$/i.test(part)),
    ),
  );
