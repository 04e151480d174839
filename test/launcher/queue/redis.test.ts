import { once } from "node:events";
import type { AddressInfo } from "node:net";
import { createServer } from "node:tls";
import { expect, onTestFinished, test } from "vitest";
import { twoClones } from "../../support/clone.js";

test.each([
  ["localhost", ["localhost"]],
  ["127.0.0.1", []],
])("a TLS connection to %s sends the server names %j", async (host, expected) => {
  const names = new Set<string>();
  const server = createServer({
    SNICallback(name, done) {
      names.add(name);
      done(new Error("This server has no certificate."));
    },
  });
  await once(server.listen(0, host), "listening");
  onTestFinished(() => void server.close());
  const connected = once(server, "connection");

  const queue = `rediss://${host}:${(server.address() as AddressInfo).port}`;
  const { done } = twoClones()[0].start(["worker", "--queue", queue, "--agent-cmd", "true", "--json"]);
  expect((await done).stdout).toContain("queue_unreachable");
  await connected;
  expect([...names]).toEqual(expected);
});
