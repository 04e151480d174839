import { parse, TomlError } from "smol-toml";
import { decodeText } from "../../documents/decode-text.js";
import { badInput, type KeelsonError } from "../../errors.js";
import { isObject } from "../../is-object.js";

type Refuse = (cause: string) => KeelsonError;

/** What the file says, with its keys in lower case, whether or not they are settings. */
export function readSettings(bytes: Uint8Array, file: string, warn?: (message: string) => void): unknown {
  const refuse: Refuse = (cause) => badConfig(file, cause);
  return lowerCaseKeys(parseToml(decodeText(bytes, file, { warn }), refuse), refuse);
}

export function badConfig(file: string, cause: string): KeelsonError {
  return badInput("bad_config", `${file}${cause}.`, {
    hint: `Correct ${file}. Its settings are listed in Keelson's docs/config.md.`,
  });
}

function parseToml(text: string, refuse: Refuse): unknown {
  try {
    return parse(text);
  } catch (error) {
    throw error instanceof TomlError ? refuse(`, line ${error.line}: ${error.message.split("\n")[0]}`) : error;
  }
}

/** Tables whose keys are names that the user chose. */
const KEEPS_CASE = ["agents", "roles", "env"];

function lowerCaseKeys(value: unknown, refuse: Refuse, keepCase: boolean = false): unknown {
  if (!isObject(value) || value instanceof Date) return value;
  const table = new Map<string, unknown>();
  for (const [written, inner] of Object.entries(value)) {
    const key = keepCase ? written : written.toLowerCase();
    if (table.has(key)) throw refuse(`: ${key} is set twice`);
    table.set(key, lowerCaseKeys(inner, refuse, !keepCase && KEEPS_CASE.includes(key)));
  }
  return Object.fromEntries(table);
}
