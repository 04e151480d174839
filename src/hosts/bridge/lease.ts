// A bridge keeps its lease and its cursor on a ticket of its own, which is deleted so that no list shows it.
import type { Dialect } from "../../bridge/issue.js";
import { contended, type KeelsonError } from "../../errors.js";
import { type Draft, draft } from "../../events/event.js";
import { derivedId, randomId } from "../../events/ids.js";
import { type Claim, liveClaim } from "../../reducer/claims.js";
import type { Ticket } from "../../reducer/ticket.js";
import type { Decision } from "../../store/append.js";
import type { Reading } from "../../tracker/read.js";
import type { Session } from "../../tracker/session.js";
import { type Turn, type WriteOptions, write } from "../../tracker/write.js";

const LEASE_MS = 10 * 60_000;

export interface BridgeState {
  /** Undefined until a pass has read the whole host. */
  cursor: string | undefined;
  /** How many passes have taken the lease. */
  passes: number;
}

export class Lease {
  private readonly id: string;
  private readonly token: string;
  /** When it is half used up. Undefined while it is not held. */
  private renewAt: number | undefined;

  constructor(
    private readonly session: Session,
    private readonly host: Pick<Dialect, "name" | "home">,
  ) {
    this.id = derivedId("bridge", host.name, host.home);
    this.token = randomId(session.random);
  }

  stateIn({ snapshot }: Reading): BridgeState {
    const record = snapshot.ticket(this.id);
    const cursor = record?.extra.cursor;
    return { cursor: typeof cursor === "string" ? cursor : undefined, passes: record?.claims.taken.length ?? 0 };
  }

  requireFree({ snapshot, now }: Reading): void {
    const record = snapshot.ticket(this.id);
    const holder = record && liveClaim(record.claims, now);
    if (holder && holder.token !== this.token) throw this.busy(holder);
  }

  /**
   * Stores a decision through the remote, and takes or renews the lease in the same commit. It refuses, with nothing
   * stored, if another pass holds the lease or has held it since the `passes` that the caller saw.
   */
  async write<T>(
    passes: number,
    decide: (turn: Turn) => Decision<T> & { cursor?: string | undefined; release?: boolean },
    confirm: WriteOptions["confirm"] = "required",
  ): Promise<T> {
    const { result, renewAt } = await write(
      this.session,
      (turn) => {
        this.requireFree(turn);
        const record = turn.snapshot.ticket(this.id);
        const taken = record?.claims.taken ?? [];
        if (taken.slice(passes).some(({ token }) => token !== this.token)) throw this.busy(undefined);
        const { cursor, release = false, ...decision } = decide(turn);
        const drafts = [
          ...decision.drafts,
          ...this.recordDrafts(record, cursor),
          ...this.claimDrafts(turn, record, release),
        ];
        const renewAt = release ? undefined : turn.now.getTime() + LEASE_MS / 2;
        return { drafts, headline: `Synced with ${this.host.name}`, result: { result: decision.result, renewAt } };
      },
      { confirm },
    );
    this.renewAt = renewAt;
    return result;
  }

  get isHeld(): boolean {
    return this.renewAt !== undefined;
  }

  /** Call it before each write to the host. */
  async keep(passes: number): Promise<void> {
    if (this.session.now().getTime() < (this.renewAt ?? 0)) return;
    await this.write(passes, () => ({ drafts: [], result: undefined }));
  }

  private recordDrafts(record: Ticket | undefined, cursor: string | undefined): Draft[] {
    const { name, home } = this.host;
    const data = {
      ...(!record && { title: `Bridge to ${name} ${home}`, deleted: true }),
      ...(cursor !== undefined && cursor !== record?.extra.cursor && { extra: { cursor } }),
    };
    return Object.keys(data).length > 0 ? [draft("ticket.imported", { id: this.id }, data)] : [];
  }

  /** A pass that only stores takes the lease and gives it back at once, which tells other passes that it ran. */
  private claimDrafts({ actor, now, confirmed }: Turn, record: Ticket | undefined, release: boolean): Draft[] {
    const [subject, { token }] = [{ id: this.id }, this];
    const terms = { token, clone: actor.clone, expires: new Date(now.getTime() + LEASE_MS).toISOString(), confirmed };
    const isTaken = record?.claims.taken.some((claim) => claim.token === token);
    const ending = release ? [draft("claim.released", subject, { token })] : [];
    if (!isTaken) return [draft("claim.taken", subject, terms), ...ending];
    return release ? ending : [draft("claim.renewed", subject, terms)];
  }

  private busy(holder: Claim | undefined): KeelsonError {
    const { name } = this.host;
    const message = holder
      ? `${holder.actor} is running a pass with ${name}. If it has died, its lease ends at ${holder.expires}.`
      : `Another pass with ${name} ran while this one was reading.`;
    return contended("bridge_busy", message, { hint: `tiller bridge ${name}` });
  }
}
