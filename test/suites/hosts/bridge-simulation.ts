// People who edit at random at a host and in two clones, passes that are cut short, and what must hold in the end.
import { cpSync, rmSync } from "node:fs";
import fc from "fast-check";
import { expect } from "vitest";
import { codeOf } from "../../../src/errors.js";
import { runPass } from "../../../src/hosts/bridge/pass.js";
import { openGitHubIssues } from "../../../src/hosts/github/issues.js";
import { openJiraIssues } from "../../../src/hosts/jira/issues.js";
import type { Ticket } from "../../../src/reducer/ticket.js";
import { allTickets } from "../../../src/store/index/all-tickets.js";
import { read } from "../../../src/tracker/read.js";
import type { Clone } from "../../support/clone.js";
import { type Repository, scratchFolder } from "../../support/repository.js";
import { FakeJira } from "./fakes/jira.js";
import { bridgedTwice, expectRest } from "./fakes/project.js";
import { type FakeIssue, isWrite, type Site, toggled } from "./fakes/site.js";

export interface Cut {
  /** Which of the pass's requests gets no answer. */
  at: number;
  /** Only writes are counted. */
  amongWrites?: boolean;
  /** The host acts on it all the same. */
  arrives: boolean;
  /** The process dies, and so stores nothing more and keeps its lease. */
  kills: boolean;
}

type Party = "host" | "a" | "b";
/** Fields by name. A label is `tag:x`, and a dependency `needs:<item>`. */
type View = Record<string, string | undefined>;

const KINDS = ["title", "description", "status", "assignee", "tag", "parent", "needs", "comment", "new"] as const;
const LEASE_SECONDS = 601;
const STEPS = 60;

export class Simulation {
  /** What people have done, to judge the end by. Items are numbered as they were made. */
  private record = {
    items: [] as { id?: string | undefined; number?: number | undefined }[],
    comments: [] as { item: number; text: string }[],
    /** By item and field: who has set it, to what at last, and the texts that nobody replaced knowingly. */
    fields: {} as Record<string, { parties: Party[]; last: string | undefined; unseen: string[] }>,
    draws: 0,
    log: [] as string[],
  };
  private readonly dice: number[];

  private constructor(
    private readonly site: Site,
    private readonly clones: { a: Clone; b: Clone; remote: Repository },
    seed: number,
  ) {
    this.dice = fc.sample(fc.noBias(fc.nat(1e6)), { seed, numRuns: 5000 });
  }

  /** Three items are on both sides and in both clones. */
  static async start(site: Site, seed: number) {
    const simulation = new Simulation(site, await bridgedTwice(site), seed);
    for (const party of ["host", "a", "host"] as const) await simulation.add(party);
    await simulation.pass("a");
    await simulation.sync("b");
    if (site instanceof FakeJira) site.lagSeconds = simulation.pick([0, 2, 90]);
    return simulation;
  }

  pick<T>(choices: readonly T[]): T {
    return choices[(this.dice[this.record.draws++ % this.dice.length] as number) % choices.length] as T;
  }

  /** Edits, syncs and broken passes in a random order, and then the end, before and after its conflicts are settled. */
  async wander() {
    for (let step = 0; step < STEPS; step++) {
      const party = this.pick(["a", "b"] as const);
      const amongWrites = this.pick([true, false]);
      const at = this.pick([...Array(amongWrites ? 4 : 20).keys()]);
      const cut = { at, amongWrites, arrives: this.pick([true, true, false]), kills: this.pick([true, false, false]) };
      const edit = () => this.edit();
      const cutPass = () => this.pass(party, cut);
      await this.pick([edit, edit, edit, edit, edit, cutPass, cutPass, () => this.sync(party)])();
    }
    await this.resolve(await this.expectAgreement());
    expect(await this.expectAgreement()).toEqual([]);
  }

  async edit(party: Party = this.pick(["host", "host", "a", "b"]), kind = this.pick(KINDS)) {
    this.site.wait(this.pick([0, 0, 1, 20]));
    if (kind === "new") return this.add(party);
    const tickets = await this.ticketsOf(party === "host" ? "a" : party);
    const known = this.record.items.flatMap(({ id, number }, item) =>
      (party === "host" ? number : tickets.some((ticket) => ticket.id === id)) ? item : [],
    );
    // Parents are odd and dependencies even, and both point backwards, so that no edit makes a circle.
    const isLink = kind === "parent" || kind === "needs";
    const item = this.pick(isLink ? known.filter((each) => each > 1) : known);
    const earlier = known.filter((each) => each < item && each % 2 === (kind === "parent" ? 1 : 0));
    const [ticket, issue] = this.sidesOf(item, tickets);
    const view = party === "host" ? this.viewOfIssue(issue) : this.viewOfTicket(ticket);
    const text = `${kind} ${this.record.draws}`;
    const other = (...values: (string | undefined)[]) => this.pick(values.filter((value) => value !== view[field]));
    const field =
      kind === "tag" ? `tag:${this.pick(["x", "y"])}` : kind === "needs" ? `needs:${this.pick(earlier)}` : kind;
    const value = {
      title: () => text,
      description: () => text,
      comment: () => text,
      status: () => other("open", "closed", ...(this.site.name === "jira" ? ["in_progress"] : [])),
      assignee: () => other("acme", "maintainer", undefined),
      parent: () => other(...earlier.map(String), undefined),
      tag: () => other("yes", undefined),
      needs: () => other("yes", undefined),
    }[kind]();

    if (party === "host") this.editIssue(issue, field, value);
    else if (!(await this.editTicket(this.clones[party], ticket, field, value))) return;
    this.record.log.push(`${party} sets ${field} of item ${item} to ${value}`);
    if (kind === "comment") return void this.record.comments.push({ item, text });
    const { parties = [], unseen = [] } = this.record.fields[`${item} ${field}`] ?? {};
    const seen = party === "host" ? [view[field]] : this.valuesShown(ticket, field);
    this.record.fields[`${item} ${field}`] = {
      parties: toggled(parties, party, true),
      last: value,
      unseen: value === text ? [...unseen.filter((each) => !seen.includes(each)), text] : [],
    };
  }

  async sync(party: "a" | "b") {
    this.record.log.push(`${party} syncs`);
    await this.clones[party].json("sync");
  }

  /** Gives the requests that it made. */
  async pass(party: "a" | "b", cut?: Cut) {
    const { site } = this;
    this.record.log.push(`${party} runs a pass${cut ? `, cut ${JSON.stringify(cut)}` : ""}`);
    const first = site.requests.length;
    let isCut = false;
    site.intercept = (request, forward) => {
      const counted = site.requests.slice(first).filter((each) => !cut?.amongWrites || isWrite(each));
      if (counted[cut?.at ?? -1] !== request) return forward();
      isCut = true;
      this.record.log.push(`  at ${request.method} ${request.path.replace(/\?.*/, "")}`);
      return void (cut.arrives && forward());
    };
    const now = () => {
      if (isCut && cut?.kills) throw new Error("killed");
      return site.now();
    };
    const session = await this.clones[party].session({ now });
    const host = await (site.name === "jira" ? openJiraIssues : openGitHubIssues)(session, { retries: 0 });
    const error = await runPass(session, host).then(
      () => undefined,
      (thrown) => thrown,
    );
    site.intercept = (_request, forward) => forward();
    if (!isCut && error) throw error;
    if (isCut && !cut?.kills) expect(codeOf(error)).toMatch(/_(unreachable|write_uncertain)$/);
    if (isCut && cut?.kills) site.wait(LEASE_SECONDS);
    return site.requests.slice(first).map((request) => ({ isWrite: isWrite(request) }));
  }

  /** Both sides agree or show a conflict, nothing is lost or doubled, and a further pass writes nothing. */
  async expectAgreement(party: "a" | "b" = "a") {
    await this.settle(party);
    const tickets = await this.ticketsOf(party);
    const { items, comments, fields } = this.record;
    expect(this.site.state.issues).toHaveLength(items.length);
    expect(tickets).toHaveLength(items.length);
    for (const item of items.keys()) {
      const [ticket, issue] = this.sidesOf(item, tickets);
      const [here, there] = [this.viewOfTicket(ticket), this.viewOfIssue(issue)];
      const disputed = ticket.conflicts.map(({ field }) => field);
      const undisputed = (view: View) =>
        Object.entries(view).filter(([field, value]) => value && !disputed.includes(field));
      expect(undisputed(here).sort(), `item ${item}`).toEqual(undisputed(there).sort());
      for (const field of disputed) {
        // While two clones disagree neither value is sent, so the issue may still have one that they both replaced.
        const setters = fields[`${item} ${field}`]?.parties ?? [];
        if (setters.includes("a") && setters.includes("b")) continue;
        expect(this.valuesShown(ticket, field), `item ${item}`).toContain(there[field]);
      }

      const said = comments.flatMap((comment) => (comment.item === item ? comment.text : [])).sort();
      expect(ticket.comments.map(({ body }) => body).sort()).toEqual(said);
      expect(issue.comments.map(({ body }) => this.site.textOf(body).split("\n").at(-1)).sort()).toEqual(said);
      for (const [name, { parties, last, unseen }] of Object.entries(fields)) {
        const [owner, field = ""] = name.split(" ");
        if (Number(owner) !== item) continue;
        expect(this.valuesShown(ticket, field), name).toEqual(expect.arrayContaining(unseen));
        if (parties.length === 1) expect(this.valuesShown(ticket, field), name).toEqual([last]);
      }
    }
    await expectRest(this.site, this.clones[party]);
    return tickets.flatMap(({ id, conflicts }) => conflicts.map(({ field }) => ({ id, field })));
  }

  /** A person takes one of the values of each conflict. */
  async resolve(conflicts: readonly { id: string; field: string }[]) {
    for (const { id, field } of conflicts) {
      const choice = this.pick(["0", "1"]);
      this.record.log.push(`a settles ${field} of ${id} with ${choice}`);
      await this.clones.a.json("ticket", "settle", id, field, choice);
    }
    this.record.fields = {};
  }

  /** Gives a function that comes back to this moment. */
  save() {
    const { site, clones } = this;
    const saved = structuredClone({ state: site.state, record: this.record });
    const copies = Object.values(clones).map(({ dir }) => ({ dir, copy: scratchFolder() }));
    const options = { recursive: true, preserveTimestamps: true };
    for (const { dir, copy } of copies) cpSync(dir, copy, options);
    return () => {
      ({ state: site.state, record: this.record } = structuredClone(saved));
      for (const { dir, copy } of copies) {
        rmSync(dir, { recursive: true });
        cpSync(copy, dir, options);
      }
    };
  }

  /** A failure tells what led to it. */
  async explaining(work: () => Promise<void>) {
    await work().catch((error) => {
      error.message = `${this.record.log.join("\n")}\n${error.message}`;
      throw error;
    });
  }

  /** The other clone's edits arrive, and the host's search catches up. */
  private async settle(party: "a" | "b" = "a") {
    await this.sync(party === "a" ? "b" : "a");
    const { site } = this;
    site.wait(LEASE_SECONDS);
    await this.pass(party);
  }

  private async add(party: Party) {
    const { items, log } = this.record;
    const title = `item ${items.length}`;
    log.push(`${party} makes ${title}`);
    if (party === "host") items.push({ number: this.site.open("maintainer", { title }).number });
    else items.push({ id: await this.clones[party].create("task", title, "--tags", this.site.name) });
  }

  /** It also learns which ticket and issue each item has by now. */
  private async ticketsOf(party: "a" | "b") {
    const all = await read(await this.clones[party].session(), ({ snapshot }) => allTickets(snapshot));
    for (const item of this.record.items) {
      const key = item.number && this.site.keyOf(item.number);
      item.id ??= all.find(({ bridge }) => bridge?.key === key)?.id;
      const tied = all.find(({ id }) => id === item.id)?.bridge?.key;
      item.number ??= tied ? Number(tied.replace("APP-", "")) : undefined;
    }
    return all.filter(({ deleted }) => !deleted);
  }

  private sidesOf(item: number, tickets: readonly Ticket[]) {
    const { id, number = 0 } = this.record.items[item] ?? {};
    return [tickets.find((ticket) => ticket.id === id) as Ticket, this.site.issue(number)] as const;
  }

  private itemWith(key: "id" | "number", value: unknown) {
    return value ? String(this.record.items.findIndex((item) => item[key] === value)) : undefined;
  }

  private viewOfTicket({ title, description, status, assignee, parent, tags, links }: Ticket): View {
    const members = [
      ...tags.filter((tag) => tag !== this.site.name).map((tag) => `tag:${tag}`),
      ...links.map(({ target }) => `needs:${this.itemWith("id", target)}`),
    ];
    const plain = { title, description, status, assignee: assignee ?? undefined, parent: this.itemWith("id", parent) };
    return { ...plain, ...Object.fromEntries(members.map((member) => [member, "yes"])) };
  }

  private viewOfIssue({ title, body, status, assignee, parent, labels, blockers }: FakeIssue): View {
    const links = blockers.map((number) => `needs:${this.itemWith("number", number)}`);
    const members = [...labels.map((label) => `tag:${label}`), ...links];
    const plain = { title, description: this.site.textOf(body), status, assignee: assignee ?? undefined };
    return {
      ...plain,
      parent: this.itemWith("number", parent),
      ...Object.fromEntries(members.map((member) => [member, "yes"])),
    };
  }

  private valuesShown(ticket: Ticket, field: string) {
    const others = ticket.conflicts.find((conflict) => conflict.field === field)?.others ?? [];
    const named = (value: unknown) => (field === "parent" ? this.itemWith("id", value) : (value ?? undefined));
    return [this.viewOfTicket(ticket)[field], ...others.map(({ value }) => named(value))];
  }

  private editIssue({ number, labels, blockers }: FakeIssue, field: string, value: string | undefined) {
    const { site } = this;
    const [kind = "", member = ""] = field.split(":");
    const numberOf = (item: string | undefined) => this.record.items[Number(item)]?.number ?? null;
    if (kind === "comment") return site.comment("maintainer", number, site.bodyOf(value ?? ""));
    const after = {
      description: { body: site.bodyOf(value ?? "") },
      tag: { labels: toggled(labels, member, value !== undefined) },
      needs: { blockers: toggled(blockers, numberOf(member) ?? 0, value !== undefined) },
      parent: { parent: numberOf(value) },
    }[kind];
    return site.edit("maintainer", number, after ?? { [kind]: value ?? null });
  }

  /** False if the tracker refuses it, as it does the closing of a ticket with open children. */
  private async editTicket(clone: Clone, { id }: Ticket, field: string, value: string | undefined) {
    const [kind = "", member = ""] = field.split(":");
    const idOf = (item: string | undefined) => this.record.items[Number(item)]?.id ?? "";
    const words = {
      comment: ["comment", id, value ?? ""],
      status: ["transition", id, value ?? ""],
      tag: [value ? "tag" : "untag", id, member],
      needs: value ? ["link", id, idOf(member), "depends_on"] : ["unlink", id, idOf(member)],
      parent: ["edit", id, "--parent", idOf(value)],
    }[kind];
    const { exitCode, stdout } = await clone.tiller("ticket", ...(words ?? ["edit", id, `--${kind}`, value ?? ""]));
    expect(exitCode, stdout).toBeLessThan(2);
    return exitCode === 0;
  }
}
