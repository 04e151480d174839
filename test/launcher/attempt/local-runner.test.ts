import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test, vi } from "vitest";
import { commandAgent } from "../../../src/launcher/agents/command.js";
import { LocalRunner } from "../../../src/launcher/attempt/local-runner.js";
import type { AttemptJob } from "../../../src/launcher/attempt/runner.js";
import { openClone } from "../../../src/launcher/git/clone.js";
import { WorktreePool } from "../../../src/launcher/worktrees/pool.js";
import { workRef } from "../../../src/tracker/launches/launches.js";
import { newRepository, type Repository, scratchFolder } from "../../support/repository.js";

type More = Partial<AttemptJob> & { setup?: string; clock?: () => number; repository?: Repository };

async function attempt(
  script: string,
  { repository = newRepository({ ".gitignore": "*.log\n" }), ...more }: More = {},
) {
  const { dir: root, env } = repository;
  const commonDir = join(root, ".git");
  const now = more.clock ?? Date.now;
  const folders = {
    stateDir: join(commonDir, "state"),
    slotsDir: join(commonDir, "slots"),
    worktreesDir: scratchFolder(),
  };
  const clone = await openClone({ root, commonDir, ...folders, env, now }, "tester");
  const pool = await WorktreePool.open(clone, {
    setup: more.setup,
    setupInputs: undefined,
    copy: [],
    timeoutMs: 60_000,
  });
  const base = repository.git("rev-parse", "HEAD");
  const names = { ticket: "t", attempt: "a", name: "app:01-01", number: 2, actor: "agent-1" };
  const job = { ...names, base, prompt: "Do it", checks: [], timeoutMs: 60_000, stallMs: 60_000, ...more };
  const control = { stop: new AbortController().signal, onProgress() {} };
  const result = await new LocalRunner(clone, pool).start(job, commandAgent("command", script), control);
  await pool.close();

  expect(repository.git("status", "--porcelain")).toBe("");
  expect(repository.git("rev-parse", "HEAD")).toBe(base);
  expect(repository.git("worktree", "list").split("\n")).toHaveLength(1);
  const changed = result.work ? repository.git("diff", "--name-only", base, workRef(job)).split("\n") : [];
  return { ...result, changed, show: (path: string) => repository.git("show", `${result.work}:${path}`) };
}

test("the agent gets its prompt on stdin and in a file, and is told who it is", async () => {
  const result = await attempt(
    '{ cat; cat "$TILLER_PROMPT_FILE"; echo " $TILLER_REF $TILLER_ATTEMPT $TILLER_ACTOR"; } > seen',
  );
  expect(result.show("seen")).toBe("Do itDo it app:01-01 2 agent-1");
});

test("committed, staged and untracked files are all kept, even past a locked index", async () => {
  const result = await attempt(`git checkout -qb side; touch a b c forced.log ignored.log; git add a; git commit -qm a
    git add -f b forced.log .tiller-attempt; touch "$(git rev-parse --git-dir)/index.lock"`);
  expect(result).toMatchObject({ ending: "delivered", changed: ["a", "b", "c", "forced.log"] });
});

test("what the setup command made is not the agent's work, unless the agent changed it", async () => {
  const result = await attempt("cp secret copy; echo more >> lock", { setup: "echo key > secret; touch lock" });
  expect(result.changed).toEqual(["copy", "lock"]);
});

test("a failed setup command is the launch's fault, and shows its output", async () => {
  const result = await attempt("touch a", { setup: "echo no network; exit 3" });
  expect(result).toMatchObject({ ending: "infrastructure", detail: expect.stringContaining("no network") });
});

test("a worktree that vanishes ends the attempt, and its commits are kept", async () => {
  const result = await attempt('touch a; git add a; git commit -qm a; rm -rf "$PWD"; sleep 600');
  expect(result).toMatchObject({ ending: "lost", changed: ["a"] });
});

test("a worktree that loses its .git file never commits to the user's checkout", async () => {
  const result = await attempt("rm .git; touch a; git commit -q --allow-empty -m stray");
  expect(result).toMatchObject({ ending: "lost", changed: ["a"] });
});

test("an agent sees and changes the whole tree, though the user's checkout is sparse", async () => {
  const repository = newRepository({ "app/a": "", "lib/b": "" });
  repository.git("sparse-checkout", "set", "app");
  expect(await attempt("cp lib/b lib/c", { repository })).toMatchObject({ ending: "delivered", changed: ["lib/c"] });
  expect(existsSync(join(repository.dir, "lib"))).toBe(false);
});

test("work is kept where git is set to refuse files whose line endings it would change", async () => {
  const repository = newRepository();
  for (const key of ["core.autocrlf", "core.safecrlf"]) repository.git("config", key, "true");
  expect(await attempt("echo text > a", { repository })).toMatchObject({ ending: "delivered", changed: ["a"] });
});

function expectSetAside({ ending, detail = "" }: Awaited<ReturnType<typeof attempt>>) {
  const aside = join(detail.split("The files are in ")[1] ?? "", "inner/file");
  expect([ending, existsSync(aside) && readFileSync(aside, "utf8")]).toEqual(["lost", "precious\n"]);
}

test("files that git cannot commit are set aside", async () => {
  expectSetAside(await attempt("git init -q inner; echo precious > inner/file"));
});

test("so are edits and new commits inside a submodule, but it may be moved to a commit that its remote has", async () => {
  const [repository, inner] = [newRepository(), newRepository({ file: "" })];
  const submodule = ["-c", "protocol.file.allow=always", "submodule", "--quiet"];
  repository.git(...submodule, "add", inner.dir, "inner");
  repository.commit();
  inner.write({ file: "newer" }).commit();
  const more = { repository, setup: `git ${submodule.join(" ")} update --init` };

  expect(await attempt("touch a", more)).toMatchObject({ ending: "delivered", changed: ["a"] });
  expect(await attempt("git -C inner checkout origin/HEAD", more)).toMatchObject({ changed: ["inner"] });
  expectSetAside(await attempt("echo precious > inner/file", { ...more, attempt: "edit" }));
  expectSetAside(await attempt("cd inner; echo precious > file; git commit -qam x", { ...more, attempt: "commit" }));
});

test("an agent that goes silent, or never stops talking, is ended and its work kept", async () => {
  expect(await attempt("touch a; sleep 600", { stallMs: 1000 })).toMatchObject({ ending: "stalled", changed: ["a"] });
  expect(await attempt("while sleep 0.05; do echo hi; done", { timeoutMs: 300 })).toMatchObject({ ending: "timeout" });
});

test("an agent that has long been silent may still finish after it writes its result", async () => {
  const log = '"$(git rev-parse --git-common-dir)/state/attempts/t/a/agent.log"';
  const script = `touch -t 200001010000 ${log}; echo '{"outcome": "completed"}' > "$TILLER_RESULT_FILE"; sleep 0.5; touch last`;
  // Its start is put half a minute back.
  const clock = vi.fn(Date.now).mockReturnValueOnce(Date.now() - 30_000);
  expect(await attempt(script, { clock })).toMatchObject({ ending: "delivered", changed: ["last"] });
});

test.each([
  ['{"outcome": "completed", "summary": "Did it"}', { ending: "delivered", summary: "Did it" }],
  [
    '\\xef\\xbb\\xbf{"Outcome": "STUCK", "summary": "Which?", "stuck_reason": "odd"}\\r\\n',
    { ending: "stuck", detail: "Which?" },
  ],
  ['{"outcome": "error", "summary": "No disk"}', { ending: "agent_failed" }],
  ['{"outcome": "stu', { ending: "agent_failed", detail: expect.stringContaining("not JSON") }],
  ['{"outcome": "done"}', { ending: "agent_failed", detail: expect.stringContaining('"outcome"') }],
])("the result file %s", async (text, expected) => {
  expect(await attempt(`printf '${text}' > "$TILLER_RESULT_FILE"`)).toMatchObject(expected);
});

test("an agent is stopped when all that it started holds too much memory, and its work is kept", async () => {
  const hold = `"${process.execPath}" -e 'kept = Buffer.alloc(80 * 2 ** 20, 1); setTimeout(() => {}, 50000)'`;
  expect(await attempt(`touch half; (${hold} &); ${hold}`, { maxMemoryBytes: 150 * 2 ** 20 })).toMatchObject({
    ending: "agent_failed",
    detail: expect.stringContaining("more than 150 MiB, the max_memory"),
    changed: ["half"],
  });
  expect(await attempt("sleep 0.3", { maxMemoryBytes: 150 * 2 ** 20 })).toMatchObject({ ending: "delivered" });
});
