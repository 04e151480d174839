import { asKeelsonError, KeelsonError } from "../errors.js";
import type { Relation } from "../events/vocabulary.js";
import { claimNext, claimTicket, releaseTicket, renewTicketClaim } from "./claims/claim.js";
import { type Notice, openSession, type Session } from "./session.js";
import type {
  ClaimOptions,
  NewTicket,
  Page,
  SyncAnswer,
  TicketAnswer,
  TicketChanges,
  TicketList,
  TicketQuery,
  TicketView,
} from "./shapes.js";
import { syncTracker } from "./sync.js";
import { systemRandom } from "./system-random.js";
import { commentOn } from "./tickets/annotate.js";
import { createTicket } from "./tickets/create.js";
import { editTicket } from "./tickets/edit.js";
import { linkTickets, unlinkTickets } from "./tickets/link.js";
import { listTickets, readyTickets, searchTickets } from "./tickets/list.js";
import { closeTickets, reopenTicket } from "./tickets/status.js";
import { showTicket } from "./tickets/view.js";

export interface TrackerOptions {
  /** Any folder in the repository. The current one by default. */
  cwd?: string;
  /** Otherwise TILLER_ACTOR, the git identity, or the login name. */
  actor?: string;
  env?: Readonly<Record<string, string | undefined>>;
  onWarning?(message: string): void;
}

/** The tracker of one repository. Each method is the command of the same name, and fails with a `KeelsonError`. */
export interface Tracker {
  createTicket(ticket: NewTicket): Promise<TicketView>;
  show(ref: string): Promise<TicketView>;
  edit(ref: string, changes: TicketChanges): Promise<TicketView>;
  comment(ref: string, body: string): Promise<TicketView>;
  link(ref: string, other: string, relation: Relation | "blocks"): Promise<TicketView>;
  unlink(ref: string, other: string): Promise<TicketView>;
  close(ref: string, reason?: string): Promise<TicketView>;
  reopen(ref: string, reason?: string): Promise<TicketView>;
  list(query?: TicketQuery): Promise<TicketList>;
  search(words: string, page?: Page): Promise<TicketList>;
  ready(query?: Page & { scope?: string }): Promise<TicketList>;
  claim(ref: string, options?: ClaimOptions & { renew?: boolean }): Promise<TicketView>;
  /** `ready --claim`. Null if nothing is ready. */
  claimNext(options?: ClaimOptions & { scope?: string }): Promise<TicketView | null>;
  release(ref: string): Promise<TicketView>;
  sync(): Promise<SyncAnswer>;
  /** Lets go of the index file. */
  dispose(): void;
}

export async function openTracker(options: TrackerOptions = {}): Promise<Tracker> {
  const { cwd = process.cwd(), env = process.env, actor, onWarning } = options;
  const surroundings = {
    cwd,
    env,
    actor,
    now: () => new Date(),
    random: systemRandom,
    notify: ({ message }: Notice): void => onWarning?.(message),
    progress: (): void => {},
  };
  const session = await openSession(surroundings).catch(rethrow);

  async function call<T>(operation: (session: Session) => Promise<T>): Promise<T> {
    const notices: Notice[] = [];
    const result = await operation({ ...session, notify: (notice) => notices.push(notice) }).catch(rethrow);
    for (const { message, failure } of notices) {
      if (failure)
        throw new KeelsonError(failure.kind, "saved_not_pushed", message, { hint: failure.hint, cause: failure });
      onWarning?.(message);
    }
    return result;
  }
  const ticket = async (operation: (session: Session) => Promise<TicketAnswer>): Promise<TicketView> =>
    (await call(operation)).ticket;

  return {
    createTicket: (input) => ticket((s) => createTicket(s, input)),
    show: (ref) => ticket((s) => showTicket(s, ref)),
    edit: (ref, changes) => ticket((s) => editTicket(s, ref, changes)),
    comment: (ref, body) => ticket((s) => commentOn(s, ref, body)),
    link: (ref, other, relation) => ticket((s) => linkTickets(s, ref, other, relation)),
    unlink: (ref, other) => ticket((s) => unlinkTickets(s, ref, other)),
    close: (ref, reason) => ticket((s) => closeTickets(s, [ref], reason)),
    reopen: (ref, reason) => ticket((s) => reopenTicket(s, ref, reason)),
    list: (query) => call((s) => listTickets(s, query)),
    search: (words, page) => call((s) => searchTickets(s, words, page)),
    ready: (query) => call((s) => readyTickets(s, query)),
    claim: (ref, lease) => ticket((s) => (lease?.renew ? renewTicketClaim : claimTicket)(s, ref, lease)),
    claimNext: async (lease) => (await call((s) => claimNext(s, lease)))?.ticket ?? null,
    release: (ref) => ticket((s) => releaseTicket(s, ref)),
    sync: () => call((s) => syncTracker(s)),
    dispose: () => session.store.close(),
  };
}

function rethrow(error: unknown): never {
  throw asKeelsonError(error);
}
