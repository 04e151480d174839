import fc from "fast-check";
import { describe, expect, test } from "vitest";
import type { Usage } from "../../../src/launch/protocol.js";
import { type Adapter, emptyReport } from "../../../src/launcher/agents/adapter.js";
import { CLIS } from "../../../src/launcher/agents/clis.js";
import { commandAgent } from "../../../src/launcher/agents/command.js";
import { apiFailure } from "../../../src/launcher/agents/log-line.js";

const NOW = new Date(2026, 2, 5, 13, 0).getTime();

const reader = (adapter: Adapter) => (lines: (object | string)[], earlier?: Usage) =>
  lines
    .map((line) => (typeof line === "string" ? line : JSON.stringify(line)))
    .reduce((report, line) => adapter.read(report, line, NOW), emptyReport(earlier));

describe("claude", () => {
  const read = reader(CLIS.claude.adapter);
  const tokens = { inputTokens: 4800, outputTokens: 300, cacheReadInputTokens: 1200, cacheCreationInputTokens: 0 };
  const result = { type: "result", subtype: "success", is_error: false, api_error_status: null, result: "Done." };
  const limit = (status: string) => ({
    type: "rate_limit_event",
    rate_limit_info: { status, resetsAt: 1_800_000_000 },
  });

  test("says what it is doing", () => {
    const content = [{ type: "tool_use", name: "Edit", input: { file_path: "/tree/src/parser.ts" } }];
    const report = read([
      { type: "system", subtype: "init", session_id: "s1" },
      { type: "assistant", message: { content } },
    ]);
    expect(report).toMatchObject({ sessionId: "s1", activity: "Editing parser.ts", finished: false });
  });

  test("a resumed attempt is charged only for itself", () => {
    const earlier = { inputTokens: 5000, outputTokens: 250, costUsd: 0.5 };
    const report = read([{ ...result, total_cost_usd: 0.75, modelUsage: { opus: tokens } }], earlier);
    expect(report.usage).toEqual({ inputTokens: 1000, outputTokens: 50, costUsd: 0.25 });
  });

  test.each([
    [429, "rate_limit"],
    [401, "credentials"],
    [529, "infrastructure"],
  ])("HTTP %i is a failure although its subtype is success", (status, kind) => {
    const report = read([{ ...result, is_error: true, api_error_status: status, result: "API Error" }]);
    expect(report).toMatchObject({ finished: true, finalText: null, failure: { kind } });
  });

  test("a rate limit notice only counts when the run fails, and then gives the reset", () => {
    expect(read([limit("allowed_warning")]).failure).toBeNull();
    expect(read([limit("rejected"), result]).failure).toBeNull();
    expect(read([limit("rejected"), { ...result, is_error: true, api_error_status: 429 }]).failure).toMatchObject({
      kind: "rate_limit",
      resetsAt: 1_800_000_000_000,
    });
  });

  test("an answer that talks about rate limits is not one", () => {
    expect(read([{ ...result, result: "Added a rate limit and an API key check." }]).failure).toBeNull();
  });

  test("lists what it was denied", () => {
    const permission_denials = [{ tool_name: "Bash", tool_input: { command: "git tag y" } }];
    expect(read([{ ...result, permission_denials }]).denials).toEqual(["Running git tag y"]);
  });
});

describe("codex", () => {
  const read = reader(CLIS.codex.adapter);
  const completed = {
    type: "turn.completed",
    usage: { input_tokens: 6000, cached_input_tokens: 1200, output_tokens: 300 },
  };
  const failure = (message: string) => read([{ type: "turn.failed", error: { message } }]).failure;

  test("shows a command without its shell wrapper", () => {
    const item = { type: "command_execution", command: "/bin/bash -lc 'npm test'", status: "in_progress" };
    expect(read([{ type: "item.started", item }]).activity).toBe("Running npm test");
  });

  test("a resumed attempt is charged only for itself, has no cost, and survives an error line", () => {
    const report = read([{ type: "error", message: "Reconnecting... 1/5" }, completed], {
      inputTokens: 5000,
      outputTokens: 250,
      costUsd: null,
    });
    expect(report).toMatchObject({ failure: null, usage: { inputTokens: 1000, outputTokens: 50, costUsd: null } });
  });

  test.each([
    ["exceeded retry limit, last status: 429 Too Many Requests", { kind: "rate_limit", resetsAt: null }],
    ["You’ve hit your usage limit. Try again at 2:04 PM.", { resetsAt: new Date(2026, 2, 5, 14, 5).getTime() }],
    ["Usage limit: try again at Mar 21st, 2026 9:30 AM.", { resetsAt: new Date(2026, 2, 21, 9, 31).getTime() }],
    ["unexpected status 401 Unauthorized: no", { kind: "credentials" }],
    ["We’re currently experiencing high demand, which may cause temporary errors.", { kind: "infrastructure" }],
  ])("understands %s", (message, expected) => {
    expect(failure(message)).toMatchObject(expected);
  });
});

describe("gemini", () => {
  const read = reader(CLIS.gemini.adapter);
  const say = (content: string) => ({ type: "message", role: "assistant", content, delta: true });
  const failed = { type: "result", status: "error", error: { type: "Error", message: "[API Error: retry in 2.5s]" } };

  test("its final text is the pieces since the last tool call", () => {
    const call = { type: "tool_use", tool_name: "read_file", parameters: { file_path: "a.ts" } };
    const result = { type: "result", status: "success", stats: { input_tokens: 2000, output_tokens: 100 } };
    expect(read([say("Looking."), call, say("All "), say("done."), result])).toMatchObject({
      finalText: "All done.",
      usage: { inputTokens: 2000, outputTokens: 100, costUsd: null },
    });
  });

  test("the HTTP status comes from stderr, and a later success clears it", () => {
    expect(read(["  status: 401", failed]).failure?.kind).toBe("credentials");
    expect(read(["  status: 429", failed]).failure).toMatchObject({ kind: "rate_limit", resetsAt: NOW + 2500 });
    expect(read(["  status: 429", { type: "result", status: "success" }]).failure).toBeNull();
  });
});

describe("opencode", () => {
  const read = reader(CLIS.opencode.adapter);
  const tokens = { input: 800, output: 50, reasoning: 0, cache: { write: 0, read: 200 } };
  const step = (reason: string, cost: number) => ({ type: "step_finish", part: { reason, tokens, cost } });

  test("adds up its steps, and is finished only at the last", () => {
    expect(read([step("tool-calls", 0.25)]).finished).toBe(false);
    expect(read([step("tool-calls", 0.25), step("stop", 0.5)])).toMatchObject({
      finished: true,
      usage: { inputTokens: 2000, outputTokens: 100, costUsd: 0.75 },
    });
  });

  test("a model with no known price is unmetered, not free", () => {
    expect(read([step("stop", 0)]).usage.costUsd).toBeNull();
  });

  test("a rate limit resets when the server said", () => {
    const data = { message: "Slow down", statusCode: 429, responseHeaders: { "retry-after": "2" } };
    const { failure } = read([{ type: "error", error: { name: "APIError", data } }]);
    expect(failure).toEqual({ kind: "rate_limit", message: "Slow down", resetsAt: NOW + 2000 });
  });
});

test("a plain command's activity is its last line, without terminal escapes, and its kept output is bounded", () => {
  const read = reader(commandAgent("command", "make").adapter);
  expect(read(["one", "\u001b[31mtwo\u001b[0m\r", ""]).activity).toBe("two");
  expect(read(Array(1000).fill("x".repeat(1000))).finalText?.length).toBeLessThan(140_000);
});

test.each(Object.entries(CLIS))("%s ignores lines that it does not know", (_, { adapter }) => {
  const types = fc.constantFrom("assistant", "system", "item.completed", "step_finish", "error", "message", "new");
  const odd = fc.record({ type: types, part: fc.jsonValue(), message: fc.jsonValue(), item: fc.jsonValue() });
  fc.assert(
    fc.property(fc.array(fc.oneof(fc.string(), odd, fc.constant('{"type":"result"'))), (lines) => {
      expect(reader(adapter)(lines)).toEqual(emptyReport());
    }),
  );
});

test.each([
  [null, "Quota exceeded. Check your plan and billing details.", "credentials"],
  [400, "Credit balance is too low", "credentials"],
  [402, "Payment required", "credentials"],
  [429, "You exceeded your current quota. Read the docs: https://platform.openai.com/docs", "credentials"],
  [
    429,
    "You exceeded your current quota, please check your plan and billing details. Quota exceeded for metric",
    "rate_limit",
  ],
  [null, "You've hit your usage limit. Purchase more credits or try again later.", "rate_limit"],
])("only a limit that passes by itself is waited for: %s %s", (status, text, kind) => {
  expect(apiFailure(status, text, null)).toMatchObject({ kind, message: expect.stringContaining(text) });
});
