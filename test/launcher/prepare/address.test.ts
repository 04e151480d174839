import { expect, test } from "vitest";
import { queueAddress, queueCredentials } from "../../../src/launcher/prepare/address.js";
import { remoteName } from "../../../src/launcher/prepare/project.js";
import { newRemote } from "../../support/repository.js";

test("a queue's address holds all of the URL but its credentials", () => {
  expect(queueAddress("rediss://crew:p%40ss@[::1]:6380/2?project=app")).toEqual({
    url: "rediss://[::1]:6380/2?project=app",
    host: "::1",
    port: 6380,
    database: 2,
    isEncrypted: true,
    project: "app",
  });
  expect(queueAddress("redis://queue.example")).toMatchObject({ port: 6379, database: 0, isEncrypted: false });
});

test.each([
  ["redis://crew:p%40ss@host", "crew", "p@ss"],
  ["redis://:100%@host", "env-user", "100%"],
  ["redis://:a@b@host", "env-user", "a@b"],
  ["redis://host", "env-user", "env-password"],
])("the credentials of %s outrank the environment's", (url, user, password) => {
  const env = { TILLER_QUEUE_USER: "env-user", TILLER_QUEUE_PASSWORD: "env-password" };
  expect(queueCredentials(url, env)).toEqual({ TILLER_QUEUE_USER: user, TILLER_QUEUE_PASSWORD: password });
});

test.each([
  "",
  "secret",
  "crew:secret@host:6379",
  "http://crew:secret@host",
  "redis://:sec/secret@host",
  "redis://crew:12/secret@host",
  "redis://crew:12#secret@host",
  "redis://crew:12?project=secret@host",
  "redis://host?password=secret",
  "redis://:secret@host:99999",
])("%j is refused without being quoted", (url) => {
  expect(() => queueAddress(url)).toThrow(/^--queue (?!.*secret)/);
});

test.each([
  "git@git.example:team/app.git",
  "git.example:/team/app",
  "ssh://git@Git.Example:2222/team/app.git",
  "https://git.example/team/app/",
  "https://crew:secret@git.example/team/app.git",
])("%s is the same project", (url) => {
  expect(remoteName(url, "/")).toBe("git.example/team/app");
});

test("a remote on disk is one project by any path, and another remote is another", () => {
  const { dir } = newRemote();
  const names = [dir, `file://${dir}`, `${dir}/`, "."].map((url) => remoteName(url, dir));
  expect(new Set(names)).toEqual(new Set([dir]));
  expect(remoteName("git@git.example:team/api.git", "/")).toBe("git.example/team/api");
});
