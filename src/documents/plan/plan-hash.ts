import { createHash } from "node:crypto";

/** What an approval is bound to. It covers the decoded text, so saving a plan in another encoding changes nothing. */
export function planHash(text: string): string {
  return createHash("sha256").update(text).digest("hex");
}
