import { expect, test } from "vitest";
import { issueOf } from "../../src/bridge/issue-of.js";
import type { Ticket } from "../../src/reducer/ticket.js";

const bridge = { host: "github", home: "acme/app", key: "12", synced: {} };
const ours = { repo: "acme/app", number: 12 };

test.each([
  ["bridged", { bridge }, ours],
  ["bridged to an issue that is gone", { bridge: { ...bridge, gone: "deleted" } }, undefined],
  ["bridged to Jira", { bridge: { ...bridge, host: "jira", key: "APP-12" }, source: "jira", ref: "APP-12" }, undefined],
  ["imported from gh", { source: "web", ref: "12", extra: { url: "https://github.com/acme/app/issues/12" } }, ours],
  ["imported with no address", { source: "github", ref: "12" }, { repo: undefined, number: 12 }],
  ["imported from GitLab", { source: "csv", ref: "12", extra: { url: "https://x.test/a/b/-/issues/12" } }, undefined],
  ["made here", {}, undefined],
])("the issue of a ticket that was %s", (_, ticket, issue) => {
  expect(issueOf({ source: null, ref: null, extra: {}, ...ticket } as Ticket)).toEqual(issue);
});
