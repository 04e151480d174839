import { badInput } from "../../errors.js";
import { oneLine } from "../../text.js";

/** What a folder under specs/ says about its spec: `0001-dark-mode.lock` has all three. */
export interface FolderName {
  name: string;
  number: number | null;
  locked: boolean;
}

const FOLDER = /^(?:(\d{1,8})-)?([\p{L}\p{N}][\p{L}\p{M}\p{N}._ -]*?)(\.lock)?$/u;
const NEW_NAME = /^(?!\d+(?:[-_]|$))(?!.*(?:\.\.|\.lock$))[\p{L}\p{N}][\p{L}\p{M}\p{N}._-]{0,59}(?<!\.)$/u;
const LONGEST_SLUG = 40;

/** Undefined for a name that no spec can have, such as `../x` or `.cache`. */
export function parseFolderName(folder: string): FolderName | undefined {
  const [, number, name, lock] = FOLDER.exec(folder) ?? [];
  if (name === undefined) return undefined;
  return { name, number: number === undefined ? null : Number(number), locked: lock !== undefined };
}

export function formatFolderName({ name, number, locked }: FolderName): string {
  return `${number === null ? "" : `${formatNumber(number)}-`}${name}${locked ? ".lock" : ""}`;
}

export function formatNumber(number: number): string {
  return String(number).padStart(4, "0");
}

/** Names that differ only in case or accents' encoding are one folder on macOS, so they are one spec everywhere. */
export function nameKey(name: string): string {
  return name.normalize().toLowerCase();
}

export function checkedSpecName(name: string): string {
  if (NEW_NAME.test(name)) return name;
  const rule = "Use up to 60 letters, digits, dashes, dots and underscores, with no leading number and no .lock";
  const suggestion = slugOf(name.replace(/^[\d_-]+|\.lock$/g, ""));
  throw badInput("bad_name", `"${oneLine(name, 60)}" cannot name a spec. ${rule}.`, {
    hint: `ahoy draft ${NEW_NAME.test(suggestion) ? suggestion : "my-idea"}`,
  });
}

/** `Café & bar!` gives `cafe-bar`. Empty if the text has no Latin letter or digit. */
export function slugOf(text: string): string {
  const plain = text.normalize("NFKD").replace(/\p{M}/gu, "").toLowerCase();
  return (plain.match(/[a-z0-9]+/g) ?? []).join("-").slice(0, LONGEST_SLUG).replace(/-$/, "");
}

/** `dark-mode` gives `Dark mode`. */
export function titleOfName(name: string): string {
  return name.replace(/[-_]+/g, " ").replace(/^./u, (letter) => letter.toUpperCase());
}
