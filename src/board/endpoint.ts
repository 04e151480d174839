import * as z from "zod/mini";
import { badInput } from "../errors.js";
import type { Session } from "../tracker/session.js";

export interface BoardSession extends Session {
  /** The words that start `tiller` again. */
  self: readonly string[];
}

/** One thing that the page may ask or do. */
export interface Endpoint<Input, Answer> {
  /** Checks the input, whatever its type claims. */
  call(session: BoardSession, input: Input): Promise<Answer>;
}

export function endpoint<Shape extends z.core.$ZodShape, Answer>(
  shape: Shape,
  run: (session: BoardSession, input: z.output<z.ZodMiniObject<Shape>>) => Promise<Answer>,
): Endpoint<z.input<z.ZodMiniObject<Shape>>, Answer> {
  const schema = z.object(shape);
  return {
    async call(session, input): Promise<Answer> {
      const parsed = schema.safeParse(input);
      if (parsed.success) return run(session, parsed.data);
      const field = parsed.error.issues[0]?.path.join(".") || "body";
      throw badInput("bad_request", `The request's ${field} is missing, or is not valid.`, {
        hint: "Check the address, or choose a view from the top bar.",
      });
    },
  };
}

/** On the command line a reference may be the path of a plan. Here that would tell which files exist on this machine. */
export const ref = z.string().check(z.refine((reference) => !/\.md$/i.test(reference.trim())));
export const optionalRef = z.optional(ref);
export const optionalText = z.optional(z.string());
