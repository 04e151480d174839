import { existsSync, readlinkSync, realpathSync, rmSync } from "node:fs";
import { basename, dirname, isAbsolute, join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import type * as acp from "@agentclientprotocol/sdk/unstable";
import { type Message, messagesSection } from "../../../launch/messages.js";
import { RESULT_FILE } from "../../../launch/prompt.js";
import { readInbox } from "../../inbox.js";
import type { ClientTerms, LogEntry } from "./adapter.js";
import { objectionTo } from "./permissions.js";
import type { OpenSession } from "./session.js";
import { actOf, describeAct } from "./tool-call.js";

const POLL_MS = 200;
/** An agent may drop a prompt that it has not begun to answer, so a cancel waits this long for its first word. */
const BEGIN_MS = 3000;
/** How long an agent has to take a message in, or to end a turn that was cancelled. */
const ANSWER_MS = 30_000;
/** An agent that keeps asking for what it cannot have is told why this many times. */
const MOST_EXPLANATIONS = 5;
const MOST_LINKS = 40;

/** The turns of one attempt: its prompt, and then one for each message or refusal that needs one. */
export class Conversation {
  private readonly told: string[];
  private readonly resultFile: string;
  /** An update has only what changed, and so may a request for permission. */
  private readonly calls = new Map<string, acp.ToolCallUpdate>();
  /** Undefined before the first prompt, while an agent that loads a conversation plays all of it back. */
  private turn: Turn | undefined;

  constructor(
    private readonly terms: ClientTerms & { worktree: string; checks: readonly string[] },
    private readonly log: (entry: LogEntry) => void,
  ) {
    this.told = [...(terms.inbox?.told ?? [])];
    this.resultFile = join(terms.resultDir, basename(RESULT_FILE));
  }

  async hold(session: OpenSession, prompt: string): Promise<void> {
    let text = prompt;
    for (let explanations = 0; ; ) {
      const turn: Turn = { sessionId: session.id, refusals: [], hasBegun: false, hasSpoken: false, isCancelled: false };
      const reason = await this.play(session, turn, text);
      // The launcher finds the message unheard, and starts the agent again with it.
      if (reason === undefined) return;
      const messages = this.unheard();
      const isDone = this.terms.readOnly ? turn.hasSpoken : existsSync(this.resultFile);
      const explains = turn.refusals.length > 0 && !isDone && explanations++ < MOST_EXPLANATIONS;
      if (messages.length === 0 && !explains) return this.log({ acp: "end", reason });
      text = [
        turn.isCancelled && !turn.hasBegun && text,
        turn.refusals.length > 0 && this.explanation(turn.refusals),
        messages.length > 0 && this.words(messages),
      ]
        .filter(Boolean)
        .join("\n\n");
      rmSync(this.resultFile, { force: true });
      this.noteTold(messages);
    }
  }

  onUpdate({ sessionId, update }: acp.SessionNotification): void {
    const { turn } = this;
    if (!turn) return;
    const isOwn = sessionId === turn.sessionId;
    turn.hasBegun ||= /^(agent_|tool_call|plan)/.test(update.sessionUpdate);
    if (update.sessionUpdate === "tool_call" || update.sessionUpdate === "tool_call_update") {
      this.log(this.noteCall(update));
    } else if (isOwn && update.sessionUpdate === "agent_message_chunk" && update.content.type === "text") {
      turn.hasSpoken = true;
      this.log({ acp: "text", text: update.content.text });
    } else if (isOwn && update.sessionUpdate === "usage_update" && update.cost?.currency === "USD") {
      this.log({ acp: "cost", usd: update.cost.amount });
    } else {
      // Any line shows that the agent has not stalled.
      this.log({ acp: update.sessionUpdate === "agent_thought_chunk" ? "thought" : "progress" });
    }
  }

  /** It never grants for good: the agent would remember that, and for its user's own sessions too. */
  onPermission({ toolCall, options }: acp.RequestPermissionRequest): acp.RequestPermissionResponse {
    const { turn } = this;
    if (!turn || turn.isCancelled) return { outcome: { outcome: "cancelled" } };
    turn.hasBegun = true;
    const earlier = this.calls.get(toolCall.toolCallId);
    const asked = actOf(merged(earlier, toolCall));
    const known = earlier && actOf(earlier);
    const act = { ...asked, folder: asked.folder ?? known?.folder, paths: [...asked.paths, ...(known?.paths ?? [])] };
    const offered = (kind: acp.PermissionOptionKind): string | undefined =>
      options.find((option) => option.kind === kind)?.optionId;
    const reason =
      objectionTo(act, { ...this.terms, realPath }) ??
      (offered("allow_once") === undefined ? "the agent offers no way to allow it just once" : undefined);
    const optionId = offered(reason ? "reject_once" : "allow_once");
    this.log(reason ? { acp: "refused", act: describeAct(act), reason } : { acp: "granted", act: describeAct(act) });
    if (reason)
      Object.assign(turn, { refusals: [...turn.refusals, `${describeAct(act)}: ${reason}`], hasSpoken: false });
    return { outcome: optionId === undefined ? { outcome: "cancelled" } : { outcome: "selected", optionId } };
  }

  /** Gives why the turn ended, or undefined if the agent would not end it for a message. */
  private async play(session: OpenSession, turn: Turn, text: string): Promise<string | undefined> {
    this.turn = turn;
    this.log({ acp: "prompt" });
    // Some agents answer a cancelled prompt with an error.
    const answer = session.prompt(text).catch((error): acp.PromptResponse => {
      if (turn.isCancelled) return { stopReason: "cancelled" };
      throw error;
    });
    const beginBy = performance.now() + BEGIN_MS;
    let steers = session.steers;
    let response = await within(answer, POLL_MS);
    while (!response) {
      const messages = this.unheard();
      if (messages.length > 0 && steers) {
        steers = (await within(session.steer(this.words(messages)), ANSWER_MS)) === true;
        if (steers) this.noteTold(messages);
      } else if (messages.length > 0 && (turn.hasBegun || performance.now() > beginBy)) {
        turn.isCancelled = true;
        await session.cancel();
      }
      response = await within(answer, turn.isCancelled ? ANSWER_MS : POLL_MS);
      if (turn.isCancelled && !response) return undefined;
    }
    if (response.usage) this.log({ acp: "tokens", ...tokensOf(response.usage) });
    return response.stopReason;
  }

  private noteCall(update: acp.ToolCallUpdate): LogEntry {
    const earlier = this.calls.get(update.toolCallId);
    const call = merged(earlier, update);
    const isOver = call.status === "completed" || call.status === "failed";
    if (isOver) this.calls.delete(call.toolCallId);
    else this.calls.set(call.toolCallId, call);
    const act = describeAct(actOf(call));
    const isNews = !earlier || (!isOver && act !== describeAct(actOf(earlier)));
    return isNews ? { acp: "tool", act } : { acp: "progress" };
  }

  private unheard(): Message[] {
    const { inbox } = this.terms;
    return inbox ? readInbox(inbox.folder, this.told) : [];
  }

  private noteTold(messages: readonly Message[]): void {
    const ids = messages.map(({ id }) => id);
    this.told.push(...ids);
    if (ids.length > 0) this.log({ acp: "told", ids });
  }

  private words(messages: readonly Message[]): string {
    return `${messagesSection(messages)}\nGo on with the work. As your last step, write ${this.resultFile} anew.`;
  }

  /** The protocol's refusal has no place for a reason, and some agents take it for an order to stop. */
  private explanation(refusals: readonly string[]): string {
    const way = this.terms.readOnly
      ? "Go on without it, and give your whole answer."
      : `Go on without it. If the work cannot be done that way, ask a person: write ${this.resultFile} with "outcome": "stuck".`;
    return `No person is watching. A rule refused this:\n${refusals.map((each) => `- ${each}`).join("\n")}\n${way}`;
  }
}

interface Turn {
  sessionId: string;
  refusals: string[];
  hasBegun: boolean;
  /** It has said something since its last refusal. */
  hasSpoken: boolean;
  isCancelled: boolean;
}

function merged(earlier: acp.ToolCallUpdate | undefined, update: acp.ToolCallUpdate): acp.ToolCallUpdate {
  const given = Object.entries(update).filter(([, value]) => value !== null && value !== undefined);
  return { ...earlier, ...Object.fromEntries(given), toolCallId: update.toolCallId };
}

/** Agents differ on whether cached and thought tokens are part of input and output. The total tells. */
export function tokensOf(usage: acp.Usage): { input: number; output: number } {
  const cached = (usage.cachedReadTokens ?? 0) + (usage.cachedWriteTokens ?? 0);
  const thought = usage.thoughtTokens ?? 0;
  const rest = usage.totalTokens - usage.inputTokens - usage.outputTokens;
  const apart = (part: number): number => (rest === part || rest === cached + thought ? part : 0);
  const input = usage.inputTokens + apart(cached);
  return { input, output: usage.outputTokens + Math.min(apart(thought), Math.max(0, rest - apart(cached))) };
}

/** Follows links as the system would, also one to a file that does not exist yet. */
export function realPath(path: string, links = 0): string {
  try {
    return realpathSync.native(path);
  } catch {
    const folder = realPath(dirname(path), links);
    const place = join(folder, basename(path));
    const target = links < MOST_LINKS ? linkAt(place) : undefined;
    return target === undefined ? place : realPath(isAbsolute(target) ? target : `${folder}/${target}`, links + 1);
  }
}

function linkAt(path: string): string | undefined {
  try {
    return readlinkSync(path);
  } catch {
    return undefined;
  }
}

export async function within<T>(promise: Promise<T>, ms: number): Promise<T | undefined> {
  const over = new AbortController();
  try {
    return await Promise.race([promise, sleep(ms, undefined, { signal: over.signal })]);
  } finally {
    over.abort();
  }
}
