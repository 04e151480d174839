import { createHash } from "node:crypto";

/** Gives a function that makes a key from text, for things that have no id. Equal texts are told apart by their order. */
export function contentKeys(): (...parts: string[]) => string {
  const seen = new Map<string, number>();
  return (...parts) => {
    const hash = createHash("sha256").update(parts.join("\0")).digest("hex").slice(0, 20);
    const count = (seen.get(hash) ?? 0) + 1;
    seen.set(hash, count);
    return count === 1 ? hash : `${hash}-${count}`;
  };
}
