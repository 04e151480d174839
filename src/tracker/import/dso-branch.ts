import { join } from "node:path";
import { decodeText } from "../../documents/decode-text.js";
import { codeOf } from "../../errors.js";
import { foreignBranch } from "../../store/branch.js";
import { readIfPresent } from "../../store/files.js";
import { replaceFile } from "../../store/replace-file.js";
import { Store } from "../../store/store.js";
import { CONFIG_PATH } from "../config/load-config.js";
import { parseConfig } from "../config/parse-config.js";
import type { Session } from "../session.js";
import type { ImportRequest, ImportResult } from "./request.js";

const OTHER_BRANCH = "keelson";
const SETTING = `branch = "${OTHER_BRANCH}"`;

/**
 * DSO's branch has the name that Keelson's would have. Renaming it would break every clone that still runs DSO, so
 * the import goes to another branch, and the config then points there.
 */
export async function awayFromDso(
  session: Session,
  { dryRun }: ImportRequest,
  importInto: (session: Session) => Promise<ImportResult>,
): Promise<ImportResult> {
  if (!(await isOnForeignBranch(session))) return importInto(session);
  const { repository } = session;
  const taken = session.store.branch.name;
  // A branch that the config names was someone's choice, and is not ours to change.
  if (repository.workTree === null || session.config.store?.branch !== undefined) throw foreignBranch(taken);
  const path = join(repository.workTree, CONFIG_PATH);
  const config = withOtherBranch(decodeText(readIfPresent(path) ?? Buffer.alloc(0), CONFIG_PATH));
  if (config === undefined) throw foreignBranch(taken);

  const store = new Store(repository, { ...session.store.options, branch: OTHER_BRANCH });
  const result = await importInto({ ...session, store }).finally(() => store.close());
  if (!dryRun) replaceFile(path, config);
  const [uses, says] = dryRun ? ["would use", "would say"] : ["uses", "now says"];
  const notice =
    `The branch ${taken} is DSO's and is left untouched. Keelson ${uses} the branch ${OTHER_BRANCH}, ` +
    `as ${CONFIG_PATH} ${says}. Commit that file, so that every clone does the same.`;
  return { ...result, warnings: [notice, ...result.warnings] };
}

async function isOnForeignBranch({ store }: Session): Promise<boolean> {
  try {
    return await store.read(() => false);
  } catch (error) {
    if (codeOf(error) === "foreign_branch") return true;
    throw error;
  }
}

/** The config with the setting added and its comments kept, or undefined if `store` is written in some other form. */
function withOtherBranch(config: string): string | undefined {
  const table = /^[ \t]*\[store\].*$/m;
  const appended = `${config.trimEnd()}\n\n[store]\n${SETTING}\n`.trimStart();
  const edited = table.test(config) ? config.replace(table, `$&\n${SETTING}`) : appended;
  try {
    return parseConfig(Buffer.from(edited), CONFIG_PATH).store?.branch === OTHER_BRANCH ? edited : undefined;
  } catch {
    return undefined;
  }
}
