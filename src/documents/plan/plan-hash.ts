import { createHash } from "node:crypto";

/** What an approval is bound to. Saving a plan in another encoding, or ticking a checkbox in it, changes nothing. */
export function planHash(text: string): string {
  return createHash("sha256")
    .update(text.replace(/^([ \t]*[-*+] )\[[xX]\]/gm, "$1[ ]"))
    .digest("hex");
}
