import { parsePhase, planNumberOf } from "../../documents/plan/plan-ref.js";
import { badInput } from "../../errors.js";
import { planPathName } from "../../reducer/names.js";
import type { Ticket } from "../../reducer/ticket.js";
import type { Snapshot } from "../../store/index/snapshot.js";
import { oneLine } from "../../text.js";

/** Not the checkout's folder name: that differs between clones, which must agree on ids. */
const UNNAMED = "project";
const SAYS_NOTHING = /^(plans?|phases|\.planning|docs?)$/i;
/** `docs/plans` says nothing, but `plans/docs` is an initiative about the docs. */
const ABOUT_DOCS = /(?:^|\/)plans\/(docs?)$/i;

/** The name in lower case. It is part of refs and of paths, so it cannot be one such as `../x` or `01-02`. */
export function checkedInitiativeName(name: string): string {
  if (/^[a-z0-9][\w-]{0,63}$/i.test(name) && !/^\d+[a-z]?(-\d+[a-z]?)?$/i.test(name)) return name.toLowerCase();
  throw badInput("bad_name", `"${oneLine(name, 80)}" cannot be the name of an initiative.`, {
    hint: "Use up to 64 letters, digits, hyphens and underscores, and not just a number, such as my-app.",
  });
}

export function initiativeOfPlan({ ref }: Ticket): string {
  return ref?.split(":")[0] ?? UNNAMED;
}

export function registeredAt(snapshot: Snapshot, path: string): Ticket | undefined {
  return snapshot.named(planPathName(path)).find(({ deleted }) => !deleted);
}

/** Tells the initiative of a plan file: the one that it or its neighbours are in, or else the one its path names. */
export function initiativeFinder(snapshot: Snapshot): (path: string) => string {
  let byHome: Map<string, string> | undefined;
  return (path) => {
    const registered = registeredAt(snapshot, path);
    if (registered) return initiativeOfPlan(registered);
    byHome ??= new Map(
      snapshot
        .initiatives()
        .flatMap(({ id }) => snapshot.tree(id))
        .flatMap((ticket) => (ticket.plan ? [[homeOf(ticket.plan.path), initiativeOfPlan(ticket)]] : [])),
    );
    const home = homeOf(path);
    const folder = ABOUT_DOCS.exec(home)?.[1] ?? home.split("/").findLast((part) => !SAYS_NOTHING.test(part)) ?? "";
    const named = folder.replace(/[^\w-]+/g, "-").replace(/^[-_]+|-+$/g, "");
    if (folder !== "" && named === "") return byHome.get(home) ?? checkedInitiativeName(folder);
    return byHome.get(home) ?? checkedInitiativeName(named || UNNAMED);
  };
}

/** A phase's title from the folder of one of its plans: `06.1-file-icons` gives `File icons`. */
export function phaseTitleAt(path: string, phase: string): string | undefined {
  const folder = path
    .split("/")
    .slice(0, -1)
    .findLast((part) => phaseOfFolder(part) === phase);
  const words = folder
    ?.split(/[-_ ]+/)
    .slice(1)
    .join(" ");
  return words ? words.charAt(0).toUpperCase() + words.slice(1) : undefined;
}

/** The folder that holds all of an initiative's plans. */
export function homeOf(path: string): string {
  const folders = path.split("/").slice(0, -1);
  const phase = parsePhase(path.slice(path.lastIndexOf("/") + 1).split("-")[0] ?? "") ?? planNumberOf(path)?.phase;
  const ends = [
    folders.findIndex((part) => phase !== undefined && phaseOfFolder(part) === phase),
    folders.includes(".planning") ? folders.indexOf(".planning") + 1 : -1,
    folders.includes("plans") ? folders.indexOf("plans") + 2 : -1,
  ];
  return folders.slice(0, Math.min(folders.length, ...ends.filter((end) => end >= 0))).join("/");
}

function phaseOfFolder(folder: string): string | undefined {
  return parsePhase(folder.split(/[-_ ]/)[0] ?? "");
}
