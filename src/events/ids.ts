/** Crockford's base 32, which leaves out the letters that read as digits. */
const ALPHABET = "0123456789abcdefghjkmnpqrstvwxyz";
const LETTERS = ALPHABET.slice(10);
const SUBJECT_ID_LENGTH = 10;
const EVENT_ID_LENGTH = 20;

export type Random = (bytes: number) => Uint8Array;

/** Loaded on first use, because a read hashes nothing and the module is slow to load. */
const crypto = (): typeof import("node:crypto") => process.getBuiltinModule("node:crypto");

function idFrom(bytes: Uint8Array): string {
  let id = "";
  for (const byte of bytes.subarray(0, SUBJECT_ID_LENGTH)) {
    const digits = id === "" ? LETTERS : ALPHABET;
    id += digits[byte % digits.length];
  }
  return id;
}

export function randomId(random: Random): string {
  return idFrom(random(SUBJECT_ID_LENGTH));
}

/** The id that every clone gives to the thing with this name, such as `derivedId("plan", "app:01-02")`. */
export function derivedId(...name: readonly string[]): string {
  return idFrom(crypto().hash("sha256", JSON.stringify(name), "buffer"));
}

export function eventId(bytes: string | Uint8Array, length: number = EVENT_ID_LENGTH): string {
  return crypto().hash("sha256", bytes).slice(0, length);
}
