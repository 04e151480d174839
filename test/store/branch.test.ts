import { expect, test } from "vitest";
import { Clone, newClone, twoClones } from "../support/clone.js";
import { garbleGitMessages } from "../support/git-wrapper.js";

const clash = {
  message: expect.stringContaining("beside the branch tickets/123"),
  hint: expect.stringContaining("[store]"),
};

test("a code branch such as tickets/123 is named as the obstacle, and the way out works", async () => {
  const clone = newClone();
  clone.git("branch", "tickets/123");
  garbleGitMessages(clone);
  expect(await clone.failure("ticket", "create", "bug", "Login loops")).toMatchObject({ exitCode: 1, ...clash });
  clone.write({ ".tiller/tiller.toml": '[store]\nbranch = "keelson"\n' });
  await clone.create("bug", "Login loops");
});

test("such a branch on the remote is named too, whether or not it has been fetched", async () => {
  const [clone, , remote] = twoClones();
  await clone.create("bug", "Login loops");
  remote.git("branch", "tickets/123");
  garbleGitMessages(clone);
  expect(await clone.failure("sync")).toMatchObject({ exitCode: 5, ...clash });
  clone.git("fetch", "--quiet");
  expect(await clone.failure("sync")).toMatchObject({ exitCode: 5, ...clash });
});

test("a branch above the tracker's is an obstacle too, and one whose name only begins alike is none", async () => {
  const [clone, , remote] = twoClones({ ".tiller/tiller.toml": '[store]\nbranch = "meta/tickets"\n' });
  await clone.create("bug", "Login loops");
  for (const name of ["me", "meta"]) remote.git("branch", name);
  garbleGitMessages(clone);
  expect((await clone.failure("sync")).message).toContain("a branch meta/tickets beside the branch meta.");
});

test("a clone whose remote is not called origin does not pass for an empty tracker", async () => {
  const [author, , remote] = twoClones();
  await author.create("bug", "Login loops");
  await author.json("sync");
  const clone = new Clone(remote.clone("tester", "--origin=upstream"));
  expect(await clone.json("ready")).toMatchObject({
    total: 0,
    warnings: [expect.stringContaining('remote = "upstream"')],
  });
  clone.write({ ".tiller/tiller.toml": '[sync]\nremote = "upstream"\n' });
  expect((await clone.json("ready")).total).toBe(1);
});
