import { expect, test } from "vitest";
import { twoClones } from "../../support/clone.js";
import { serveOverHttp } from "../../support/git-servers.js";
import { scratchFolder } from "../../support/repository.js";
import { hasReftable } from "../../support/tamper.js";

test("a claim waits for a worktree that git is making, during which every fetch fails", async () => {
  const [clone, , remote] = twoClones();
  // The half-made HEAD that this test writes is a file.
  if (hasReftable(clone)) clone.git("refs", "migrate", "--ref-format=files");
  const server = await serveOverHttp(remote);
  clone.git("remote", "set-url", "origin", server.url);
  const id = await clone.create("bug", "Login loops");
  await clone.json("sync");
  clone.git("worktree", "add", "--detach", `${scratchFolder()}/new`);
  const setHead = (commit: string) => clone.write({ ".git/worktrees/new/HEAD": `${commit}\n` });
  setHead("0".repeat(40));
  let fetches = 0;
  server.behave = ({ url }) => {
    if (url?.endsWith("service=git-upload-pack") && ++fetches === 2) setHead(clone.git("rev-parse", "HEAD"));
    return "serve";
  };

  expect((await clone.json("claim", id)).ticket.claim.confirmed).toBe(true);
  expect(fetches).toBe(2);
});
