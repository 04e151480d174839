import * as z from "zod/mini";
import { keyword, type Parsed, parseJson } from "../attempt/result-file.js";

const shape = z.object({
  verdict: z.pipe(keyword, z.enum(["approve", "approved", "reject", "rejected"])),
  findings: z.nullish(z.unknown()),
});

const MAX_STARTS = 200;

export interface Verdict {
  approved: boolean;
  /** Word for word. */
  findings: string[];
}

/**
 * The reviewer's answer must be, or end with, one JSON object. One further up is not taken:
 * it may be a quotation from the diff, which the agent under review wrote.
 */
export function readVerdict(answer: string): Parsed<Verdict> {
  const text = answer.trim().replace(/\s*```$/, "");
  if (text === "") return { problem: "it gave no answer" };
  const starts = [...text.matchAll(/^[ \t]*\{/gm)].map((match) => match.index).slice(-MAX_STARTS);
  const readings = starts.map((start) => parseJson(text.slice(start), shape));
  const found = readings.find((reading) => "value" in reading) ?? readings[0];
  if (!found) return { problem: "its answer does not end with a JSON object" };
  if ("problem" in found) return found;
  const findings = [found.value.findings ?? []].flat();
  return {
    value: {
      approved: found.value.verdict.startsWith("approve"),
      findings: findings.map((finding) => (typeof finding === "string" ? finding : JSON.stringify(finding))),
    },
  };
}
