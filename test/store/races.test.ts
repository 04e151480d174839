import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { draft } from "../../src/events/event.js";
import { write } from "../../src/tracker/write.js";
import { newClone, TILLER, twoClones } from "../support/clone.js";

const NO_LOCK = { ".tiller/tiller.toml": "[store]\nlock = false" };

test("a write that loses the race for the branch is decided again, and both writes are kept", async () => {
  const clone = newClone(NO_LOCK);
  const id = await clone.create("task", "First");
  const before = clone.git("rev-parse", "tickets");
  await clone.json("ticket", "comment", id, "Theirs");
  const theirs = clone.git("rev-parse", "tickets");
  clone.git("update-ref", "refs/heads/tickets", before);
  const session = await clone.session();
  let decisions = 0;

  await write(session, () => {
    if (++decisions === 1) clone.git("update-ref", "refs/heads/tickets", theirs);
    return { drafts: [draft("ticket.commented", { id }, { body: "Ours" })], result: null };
  });

  session.store.close();
  expect(decisions).toBe(2);
  expect((await clone.show(id)).comments).toMatchObject([{ body: "Theirs" }, { body: "Ours" }]);
});

test("a claim that the remote has accepted holds here, though a local write came in while it was pushed", async () => {
  const [clone, , remote] = twoClones(NO_LOCK);
  const id = await clone.create("task", "First");
  await clone.json("sync");
  const meanwhile = `#!/bin/sh\nrm "$0"; cd "${clone.dir}"; "${process.execPath}" "${TILLER}" ticket comment ${id} Meanwhile\n`;
  const hook = join(remote.dir, "hooks", "post-receive");
  writeFileSync(hook, meanwhile, { mode: 0o755 });

  await clone.json("claim", id, "--actor", "agent-1");

  expect(await clone.show(id)).toMatchObject({ claim: { actor: "agent-1" }, comments: [{ body: "Meanwhile" }] });
});
