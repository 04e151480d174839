import { twoClones } from "./clone.js";
import { type Intercept, type Login, type Seen, signIn, startGitHub } from "./github.js";
import { Launchpad, result, WRITE } from "./launch.js";

export const AGENT = `env >> "$DESK/env"; ${WRITE}; ${result({ outcome: "completed", summary: "Wrote the file." })}`;

/** Two clones of a bare remote, and the emulator in place of that remote's API. The emulator has no git. */
export async function projectOnGitHub(config = "", files: Record<string, string> = {}) {
  const github = await startGitHub();
  const [clone, other, remote] = twoClones({ ".tiller/tiller.toml": `${config}\n${github.config}`, ...files });
  const { desk } = new Launchpad(signIn(clone));
  signIn(other);
  const pad = (scope: string, at = clone) => new Launchpad(at, scope, desk);

  async function pr(...words: string[]) {
    const { exitCode, stdout } = await clone.tiller("--json", "pr", ...words);
    return { exitCode, ...JSON.parse(stdout) };
  }

  async function land(scope: string, agent = AGENT, ...flags: string[]) {
    const answer = await pad(scope).launch(agent, ...flags);
    if (answer.exitCode !== 0) throw new Error(`The launch did not finish: ${JSON.stringify(answer)}`);
    return answer;
  }

  /** A ticket whose work has landed. */
  async function landed(title = "Add a footer", agent = AGENT) {
    const id = await clone.create("task", title);
    await land(id, agent);
    return { id, branch: `tiller/${id}` };
  }

  /** Someone commits to a branch of the remote. */
  function pushTo(branch: string, changed: Record<string, string>) {
    other.git("fetch", "--quiet");
    other.git("switch", "--quiet", "--detach", `origin/${branch}`);
    other.commit(changed, "Edit by hand").git("push", "--quiet", "origin", `HEAD:refs/heads/${branch}`);
    return other.git("rev-parse", "HEAD");
  }

  /** Merges in git and in the emulator, as GitHub would at once, and deletes the branch. */
  async function merge(number: number, method: "merge" | "squash" = "merge") {
    const { head } = await github.as("maintainer", `GET /pulls/${number}`);
    other.git("fetch", "--quiet");
    other.git("switch", "--quiet", "--detach", "origin/main");
    other.git("merge", "--quiet", method === "merge" ? "--no-ff" : "--squash", "--no-commit", `origin/${head.ref}`);
    other.commit({}, `Merge #${number}`).git("push", "--quiet", "origin", "HEAD:main", `:${head.ref}`);
    const { sha } = await github.as("maintainer", `PUT /pulls/${number}/merge`, { merge_method: method });
    return { invented: sha as string, real: other.git("rev-parse", "HEAD") };
  }

  /** Spoils the next request that matches, such as `POST /pulls`. */
  function spoil(pattern: RegExp, intercept: Intercept) {
    const before = github.intercept;
    github.intercept = (request, forward) => {
      if (!pattern.test(routeOf(request))) return before(request, forward);
      github.intercept = before;
      return intercept(request, forward);
    };
  }

  const say = (body: string, login: Login = "maintainer", number = 1) =>
    github.as(login, `POST /issues/${number}/comments`, { body });
  const said = async (path = "/issues/1/comments"): Promise<string[]> =>
    (await github.as("acme", `GET ${path}?per_page=100`))
      .filter(({ user }: { user: { login: string } }) => user.login === "keelson")
      .map(({ body }: { body: string }) => body);
  /** All that a pass could change. */
  const state = () => ({
    local: clone.git("for-each-ref", "refs/heads"),
    remote: remote.git("for-each-ref"),
    writes: github.writes().length,
  });
  return { github, clone, other, remote, pad, pr, land, landed, pushTo, merge, spoil, say, said, state };
}

export const routeOf = ({ method, path }: Seen) => `${method} ${path.replace(/^\/repos\/acme\/app|\?.*/g, "")}`;
