import { asKeelsonError, type KeelsonError } from "../../errors.js";
import { decide } from "../../launch/decide.js";
import type { Effect, Input, LaunchEnd, ScopeInput } from "../../launch/protocol.js";
import { initialState, type State } from "../../launch/state.js";
import type { Performer } from "./performer.js";

/** How often it looks for what nothing announces: a request to stop, an answer, a pause that is over. */
const TICK_MS = 200;

export interface ScopeEnd {
  end: LaunchEnd;
  error: KeelsonError | undefined;
}

/**
 * The launcher's one loop. It gives each input to `decide`, has the effects performed, and gives it their answers.
 * `open` adds a scope, and resolves when that scope has come to rest.
 */
export class Loop {
  state: State;
  private readonly scopes = new Map<string, { performer: Performer; settle: Settle }>();
  private timer: NodeJS.Timeout | undefined;

  constructor(
    private readonly jobs: () => number,
    private readonly now: () => number,
  ) {
    this.state = initialState(jobs());
  }

  async open(performer: Performer): Promise<ScopeEnd> {
    const { id } = performer;
    const opening = await performer.opening((input) => this.tell(id, input));
    return new Promise((resolve, reject) => {
      this.scopes.set(id, { performer, settle: { resolve, reject } });
      this.timer ??= setInterval(() => this.tick(), TICK_MS);
      this.feed({ kind: "tick", jobs: this.jobs(), now: this.now() });
      this.feed({ ...opening, now: this.now() });
    });
  }

  /** Lets attempts start again after a fault that had stopped them all. */
  tryAgain(): void {
    this.feed({ kind: "try_again", now: this.now() });
  }

  private tick(): void {
    for (const [id, { performer }] of this.scopes) {
      this.watchTarget(id);
      performer.poll();
    }
    this.feed({ kind: "tick", jobs: this.jobs(), now: this.now() });
  }

  /** The target is read around each input, so that nothing is built on a tip that someone has already moved. */
  private tell(scope: string, input: ScopeInput): void {
    this.watchTarget(scope);
    this.feed({ ...input, scope, now: this.now() });
    if (input.kind === "moved") this.watchTarget(scope);
  }

  private watchTarget(scope: string): void {
    const known = this.state.scopes.find(({ id }) => id === scope);
    const input = known && !known.move?.isSent && this.scopes.get(scope)?.performer.targetNews(known.tip);
    if (input) this.feed({ ...input, scope, now: this.now() });
  }

  private feed(input: Input): void {
    try {
      const { state, effects } = decide(this.state, input);
      this.state = state;
      for (const { scope, effect } of effects) this.perform(scope, effect);
      for (const scope of state.scopes) this.scopes.get(scope.id)?.performer.show(scope);
    } catch (error) {
      for (const id of [...this.scopes.keys()]) this.leave(id)?.reject(error);
    }
  }

  private perform(scope: string, effect: Effect): void {
    if (effect.kind === "end") {
      this.leave(scope)?.resolve(effect);
      return;
    }
    void this.scopes
      .get(scope)
      ?.performer.perform(effect)
      .then(
        (answer) => answer && this.tell(scope, answer),
        (error) => this.tell(scope, { kind: "failed", effect, error: asKeelsonError(error) }),
      );
  }

  private leave(scope: string): Settle | undefined {
    const settle = this.scopes.get(scope)?.settle;
    this.scopes.delete(scope);
    if (this.scopes.size === 0) this.timer = void clearInterval(this.timer);
    return settle;
  }
}

interface Settle {
  resolve(end: ScopeEnd): void;
  reject(error: unknown): void;
}
