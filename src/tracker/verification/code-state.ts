import type { Session } from "../session.js";

export interface CodeState {
  /** Undefined before the first commit. */
  commit: string | undefined;
  /** The files differ from that commit. */
  dirty: boolean;
}

export function headCommit({ repository }: Session): string | undefined {
  return repository.git.textIfOk(["rev-parse", "--quiet", "--verify", "HEAD^{commit}"]);
}

export async function codeState(session: Session): Promise<CodeState> {
  const status = ["status", "--porcelain", "--untracked-files=normal"];
  const changes = await session.repository.git.text(status, { env: { GIT_OPTIONAL_LOCKS: "0" } });
  return { commit: headCommit(session), dirty: changes !== "" };
}
