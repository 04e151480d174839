import { readFileSync, rmSync, statSync, truncateSync, utimesSync, writeFileSync } from "node:fs";
import { expect, test } from "vitest";
import { newClone } from "../../support/clone.js";

function overwrite(path: string, change: (bytes: Buffer) => Buffer) {
  writeFileSync(path, change(readFileSync(path)));
}

/** As a failing disk would, leaving no trace in the file's times. */
function unnoticed(damage: (path: string) => void) {
  return (path: string) => {
    const { atime, mtime } = statSync(path);
    damage(path);
    utimesSync(path, atime, mtime);
  };
}

const halve = (path: string) => truncateSync(path, statSync(path).size / 2);
const garble = (path: string) => overwrite(path, (bytes) => bytes.fill("garbage", 4096));
const damages = {
  deleted: (path: string) => rmSync(path),
  emptied: (path: string) => truncateSync(path),
  halved: halve,
  garbled: garble,
  "replaced by text": (path: string) => writeFileSync(path, "Not a database"),
  "changed in one word": (path: string) =>
    overwrite(path, (bytes) => Buffer.from(bytes.toString("latin1").replaceAll("Login", "Logon"), "latin1")),
  "halved unnoticed": unnoticed(halve),
  "garbled unnoticed": unnoticed(garble),
};

test("the answers are the same after the index is deleted, truncated or garbled, and writes go on", async () => {
  const clone = newClone();
  const epic = await clone.create("epic", "Login");
  const id = await clone.create("bug", "Login loops", "--parent", epic, "--tags", "auth");
  await clone.create("task", "Tell the users", "--depends-on", id);
  const queries = [["status"], ["ready"], ["show", epic], ["ticket", "search", "login"], ["ticket", "deps", id]];
  const { path } = (await clone.session()).store.index;

  for (const [name, damage] of Object.entries(damages)) {
    for (const argv of queries) {
      const before = await clone.json(...argv);
      damage(path);
      expect(await clone.json(...argv), `${name}: ${argv[0]}`).toEqual(before);
    }
    damage(path);
    await clone.json("ticket", "comment", id, name);
  }
  expect((await clone.show(id)).comments).toHaveLength(Object.keys(damages).length);
});
