import { join } from "node:path";
import { expect, test } from "vitest";
import { Clone, syncAll } from "../../support/clone.js";
import { newRemote, type Repository } from "../../support/repository.js";
import { eventPaths } from "../../support/tamper.js";

const FIRST_SEED = Number(process.env.SEED ?? 20261);
const RUNS = Number(process.env.SIMULATION_RUNS ?? 1);
const STEPS = Number(process.env.SIMULATION_STEPS ?? 160);
const DAY = 86_400_000;

/** A clone, and the model of what it has seen: the titles that were written, here or elsewhere. */
interface Peer {
  clone: Clone;
  online: boolean;
  seen: Set<string>;
}

/** Each title is unique. `over` are the titles that its writer had seen. */
interface TitleWrite {
  id: string;
  title: string;
  over: Set<string>;
}

class World {
  readonly remote: Repository = newRemote();
  readonly peers: Peer[];
  readonly titles: TitleWrite[] = [];
  readonly comments: { id: string; body: string }[] = [];
  readonly events = new Set<string>();
  private readonly dice: Clone;

  constructor(seed: number) {
    this.dice = new Clone(this.remote, `dice ${seed}`);
    this.peers = [0, DAY, -DAY, 0].map((skewMs, index) => {
      const clone = new Clone(this.remote.clone(`agent-${index}`), `${seed} ${index}`);
      clone.frozenAt = new Date(Date.parse("2026-03-01T12:00:00Z") + skewMs);
      return { clone, online: true, seen: new Set() };
    });
  }

  pick<T>(choices: readonly T[]) {
    return choices[this.dice.random(2).readUInt16BE() % choices.length] as T;
  }

  connect(peer: Peer, online: boolean) {
    peer.online = online;
    peer.clone.git("remote", "set-url", "origin", online ? this.remote.dir : join(this.remote.dir, "unreachable"));
  }

  async step(number: number) {
    const peer = this.pick(this.peers);
    peer.clone.skewMs += 60_000;
    const argv = this.command(peer, `text-${number}`);
    if (argv[0] === "partition") return this.connect(peer, !peer.online);
    if (argv[0] === "rewind") return this.rewind();

    const { exitCode, stdout } = await peer.clone.tiller(...argv, "--json");
    const answer = JSON.parse(stdout);
    const allowed = argv[0] === "sync" ? [peer.online ? 0 : 5] : [0, 1, 4, ...(peer.online ? [] : [5])];
    expect(allowed, `${argv.join(" ")}: ${stdout}`).toContain(exitCode);
    expect(answer.error?.code, stdout).not.toBe("unexpected");
    if (exitCode === 0) this.record(peer, argv, answer.ticket?.id);
    this.observe(peer);
  }

  private command(peer: Peer, text: string): string[] {
    // A few tickets get all the attention, so that clones collide.
    const known = [...new Set(this.titles.filter(({ title }) => peer.seen.has(title)).map(({ id }) => id))].slice(0, 5);
    if (known.length < 2) return this.pick([["ticket", "create", "task", text], ["sync"]]);
    const [id, other] = [this.pick(known), this.pick(known)];
    const rename = ["ticket", "edit", id, "--title", text];
    return this.pick([
      ...[rename, rename, rename, ["sync"], ["sync"], ["sync"], ["sync", this.pick(["--import", "--export"])]],
      this.pick([["partition"], ["partition"], ["rewind"]]),
      ["ticket", "create", "task", text, "--parent", id],
      ["ticket", "comment", id, text],
      ["ticket", this.pick(["tag", "untag"]), id, this.pick(["red", "blue"])],
      this.pick([
        ["ticket", "link", id, other, "depends_on"],
        ["ticket", "unlink", id, other],
        ["ticket", "edit", id, "--parent", other],
      ]),
      ["ticket", this.pick(["close", "reopen", "delete", "restore", "restore"]), id],
      this.pick([
        ["claim", id],
        ["claim", id, "--offline"],
        ["release", id],
        ["ready", "--claim"],
      ]),
      [this.pick(["start", "start", "pause", "resume", "abandon"]), id],
    ]);
  }

  private rewind() {
    const earlier = this.remote.git("rev-list", "--ignore-missing", "-1", "--skip=2", "tickets", "--");
    if (earlier) this.remote.git("update-ref", "refs/heads/tickets", earlier);
  }

  private record(peer: Peer, [, verb, , fourth = "", fifth = ""]: string[], id: string) {
    const title = verb === "create" ? fourth : fourth === "--title" && fifth;
    if (title) this.titles.push({ id, title, over: new Set(peer.seen) });
    if (verb === "comment") this.comments.push({ id, body: fourth });
  }

  /** What a clone has seen is read from git, not from Keelson. */
  private observe(peer: Peer) {
    if (peer.clone.git("branch", "--list", "tickets") === "") return;
    for (const path of eventPaths(peer.clone)) this.events.add(path);
    const titles = peer.clone.git("grep", "-h", "-o", "text-[0-9]*", "tickets").split("\n");
    for (const title of titles) peer.seen.add(title);
  }
}

const seeds = Array.from({ length: RUNS }, (_, run) => FIRST_SEED + run);

test.each(seeds)("clones with partitions and clocks a day apart converge and lose nothing (SEED=%i)", async (seed) => {
  const world = new World(seed);
  for (let step = 0; step < STEPS; step++) await world.step(step);
  for (const peer of world.peers) world.connect(peer, true);
  const clones = world.peers.map(({ clone }) => clone);
  await syncAll(...clones);

  const tip = world.remote.git("rev-parse", "tickets");
  expect(eventPaths(world.remote)).toEqual([...world.events].sort());
  for (const clone of clones) {
    expect(await clone.json("sync")).toMatchObject({ pulled: 0, pushed: 0 });
    expect(clone.git("rev-parse", "tickets")).toBe(tip);
    Object.assign(clone, { frozenAt: new Date("2026-03-01T12:00:00Z"), skewMs: 0 });
    expect(await clone.json("doctor", "--ignore", "cycle,open_children,expired_claim")).toMatchObject({ ok: true });
  }

  for (const id of new Set(world.titles.map((write) => write.id))) {
    const [ticket, ...others] = await Promise.all(clones.map((clone) => clone.show(id)));
    for (const other of others) expect(other).toEqual(ticket);

    // Exactly the titles that no later edit had seen are still there: one showing, and the others as a conflict.
    const writes = world.titles.filter((write) => write.id === id);
    const live = writes.filter(({ title }) => !writes.some(({ over }) => over.has(title))).map(({ title }) => title);
    const rivals = ticket.conflicts.find(({ field }: { field: string }) => field === "title")?.others ?? [];
    expect([ticket.title, ...rivals.map(({ value }: { value: string }) => value)].sort()).toEqual(live.sort());

    const said = world.comments.filter((comment) => comment.id === id).map(({ body }) => body);
    expect(ticket.comments.map(({ body }: { body: string }) => body).sort()).toEqual(said.sort());
  }
  expect(world.titles.length).toBeGreaterThan(STEPS / 10);
});
