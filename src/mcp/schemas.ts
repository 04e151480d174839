import type { Tool as Listing } from "@modelcontextprotocol/sdk/types.js";
import * as z from "zod/mini";
import english from "zod/v4/locales/en.js";
import { badInput } from "../errors.js";
import { oneLine } from "../text.js";
import type { Tool } from "./tool.js";

/** A tool as `tools/list` gives it. */
export function listingOf({ name, description, input, readOnly }: Tool): Listing {
  const inputSchema = z.toJSONSchema(z.strictObject(input), { target: "draft-7", io: "input" });
  const annotations = readOnly ? { readOnlyHint: true } : { destructiveHint: false };
  return { name, description, inputSchema: inputSchema as Listing["inputSchema"], annotations };
}

/** The tool that a call names, and its arguments, once they fit its schema. */
export function checkedCall(
  tools: readonly Tool[],
  name: string,
  args: unknown,
): { tool: Tool; input: Record<string, unknown> } {
  const tool = tools.find((each) => each.name === name);
  if (!tool) {
    throw badInput("usage", `There is no tool "${oneLine(name, 80)}".`, {
      hint: `The tools are ${tools.map((each) => each.name).join(", ")}.`,
    });
  }
  const parsed = z.strictObject(tool.input).safeParse(args, { error: english().localeError });
  if (parsed.success) return { tool, input: parsed.data };
  const faults = parsed.error.issues.map(({ path, message }) => [...path.slice(0, 1), message].join(": "));
  throw badInput("usage", `${oneLine(faults.join(". "), 1000)}.`, {
    hint: `${name} takes ${Object.keys(tool.input).join(", ") || "no arguments"}.`,
  });
}
