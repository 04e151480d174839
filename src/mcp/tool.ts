import * as z from "zod/mini";
import type { Session } from "../tracker/session.js";

/** A JSON answer, with the same keys as the command line's. */
export interface Reply {
  agent_hint: string;
  [key: string]: unknown;
}

export interface Tool<Shape extends z.core.$ZodShape = z.core.$ZodShape> {
  name: string;
  description: string;
  input: Shape;
  /** Lets a client call it without asking. */
  readOnly?: boolean;
  run(session: Session, input: z.infer<z.ZodMiniObject<Shape>>, cancelled: AbortSignal): Promise<Reply>;
}

export function tool<Shape extends z.core.$ZodShape>(definition: Tool<Shape>): Tool {
  return definition as unknown as Tool;
}

export function described<Schema extends z.ZodMiniType>(schema: Schema, description: string): Schema {
  z.globalRegistry.add(schema, { description });
  return schema;
}

export const ref = described(z.string(), "A ticket id or unique prefix, or a plan such as app:01-02");
export const scope = z.optional(described(z.string(), "An initiative, a phase or a parent ticket"));
export const optionalText = z.optional(z.string());
export const optionalTexts = z.optional(z.array(z.string()));

const MOST_ROWS = 50;

export const page = {
  limit: z.optional(z.int().check(z.minimum(1), z.maximum(MOST_ROWS))),
  offset: z.optional(z.int().check(z.minimum(0))),
};
