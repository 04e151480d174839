export const ANSWER_BYTES = 40_000;

/** Ever tighter limits on a text's characters and a list's items. */
const LIMITS = [
  [4000, 50],
  [1000, 50],
  [200, 50],
  [200, 10],
  [60, 3],
] as const;

/** JSON that fits an agent's context, whatever the tracker holds. `truncated` says when it had to be cut. */
export function boundedJson(answer: object): string {
  let json = JSON.stringify(answer);
  for (const [characters, items] of LIMITS) {
    if (Buffer.byteLength(json) <= ANSWER_BYTES) break;
    json = JSON.stringify({ ...answer, truncated: true }, (key, value: unknown) => {
      if (Array.isArray(value)) return value.slice(0, items);
      if (typeof value !== "string" || value.length <= characters || key === "agent_hint") return value;
      return `${value.slice(0, characters).toWellFormed()}…`;
    });
  }
  return json;
}
