import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { onTestFinished, type TestContext } from "vitest";
import { serve } from "../../src/launcher/control/serve.js";
import type { ServeOptions } from "../../src/launcher/prepare/service-options.js";
import { newClone } from "./clone.js";
import { Launchpad, WRITE } from "./launch.js";
import { scratchFolder } from "./repository.js";
import { until } from "./until.js";

/** A clone to serve in. Its agents know a plain ticket's id as `$ME`. */
export class ServicePad extends Launchpad {
  /** A concurrent test must give its own. */
  onFinished: TestContext["onTestFinished"] = onTestFinished;

  tagged(title: string, ...flags: string[]) {
    return this.clone.create("task", title, "--tags", "auto", ...flags);
  }

  /** With a null agent, the flags or the config name it. */
  serveWords(agent: string | null, ...flags: string[]) {
    return ["--json", "serve", ...(agent === null ? [] : this.words(agent).slice(-2)), ...flags];
  }

  /** Starts the built `tiller serve`, for the length of the test. */
  serve(agent: string | null = WRITE, ...flags: string[]) {
    const started = this.clone.start(this.serveWords(agent, ...flags));
    this.onFinished(async () => {
      started.child.kill("SIGKILL");
      await started.done;
    });
    const says = (text: string) =>
      until(() => started.output.stderr.includes(text)).catch(() => {
        throw new Error(`It never said "${text}", but:\n${started.output.stderr}${started.output.stdout}`);
      });
    const answer = async () => {
      const { exitCode, stdout, stderr } = await started.done;
      return { exitCode, stderr, ...JSON.parse(stdout) };
    };
    const stop = () => {
      started.child.kill();
      return answer();
    };
    return { ...started, says, answer, stop };
  }

  once(agent: string | null = WRITE, ...flags: string[]) {
    return this.serve(agent, "--once", ...flags).answer();
  }

  /** Serves inside this process, and so by the clone's clock. */
  async serveHere(agent: string | null = WRITE, options: ServeOptions = {}) {
    const [stopper, notes] = [new AbortController(), [] as string[]];
    const agentCmd = agent === null ? undefined : this.words(agent).at(-1);
    const done = serve(
      await this.clone.session(),
      { agentCmd, ...options },
      { stop: stopper.signal, onNews: (news) => void (news.kind === "note" && notes.push(news.message)) },
    );
    const stop = () => {
      stopper.abort();
      return done;
    };
    this.onFinished(async () => void (await stop()));
    return { notes, stop, says: (text: string) => until(() => notes.some((note) => note.includes(text))) };
  }

  hasLanded(id: string) {
    return this.clone.git("for-each-ref", "--format=%(trailers:key=Tiller-Ticket)", "refs/heads/tiller").includes(id);
  }

  closed(id: string) {
    return until(async () => (await this.clone.show(id)).status === "closed");
  }

  configure(config: string) {
    this.clone.write({ ".tiller/tiller.toml": config });
  }

  /** What the command `NOTE_POINT` has been given. */
  notified() {
    return this.read("points")
      .split("\n")
      .filter(Boolean)
      .map((line) => JSON.parse(line));
  }
}

export const NOTE_POINT = `notify = 'cat >> "$DESK/points"'\n`;

export function servicePad({ onTestFinished: onFinished }: TestContext, config?: string, clone = newClone()) {
  if (config !== undefined) clone.commit({ ".tiller/tiller.toml": config });
  return Object.assign(new ServicePad(clone), { onFinished });
}

/** The config of an agent that passes for claude, and reports this cost and 15 tokens. */
export function paidAgent(usd: number | undefined) {
  const program = join(scratchFolder(), "claude");
  const last = {
    type: "result",
    subtype: "success",
    total_cost_usd: usd,
    modelUsage: { any: { inputTokens: 10, outputTokens: 5 } },
  };
  const script = `#!/bin/sh\necho "$TILLER_REF" | tee "$TILLER_REF.txt" >> "$DESK/starts"\necho "$*" >> "$DESK/flags"`;
  writeFileSync(program, `${script}\necho '${JSON.stringify(last)}'\n`, { mode: 0o755 });
  return `agent = "paid"\n[agents.paid]\ncli = "claude"\nprogram = "${program}"\n`;
}
