import { parsePhase } from "../../documents/plan/plan-ref.js";
import { badInput } from "../../errors.js";
import { oneLine, someOf } from "../../text.js";
import { checkedInitiativeName } from "../plans/initiative-names.js";
import type { Reading } from "../read.js";

export interface Place {
  initiative: string;
  phase: string | undefined;
}

/** Where new work goes. A phase is `2`, `02.1`, `app:02` or a folder's name; the initiative defaults to the focus. */
export function placeOf(reading: Reading, initiative: string | undefined, phase: string | undefined): Place {
  const [, prefix, number = ""] = /^(?:(.*):)?([^-]*)(?:-\D.*)?$/.exec(phase ?? "") ?? [];
  const names = [
    ...new Set([initiative, prefix].flatMap((name) => (name === undefined ? [] : checkedInitiativeName(name)))),
  ];
  if (names.length > 1) {
    throw badInput("usage", `The initiative is given as both ${names.join(" and ")}.`, { hint: "Give only one." });
  }
  const parsed = parsePhase(number);
  if (phase !== undefined && parsed === undefined) {
    throw badInput("bad_phase", `"${oneLine(phase, 40)}" is not a phase.`, { hint: "Give its number, such as 02.1." });
  }
  return { initiative: names[0] ?? usualInitiative(reading), phase: parsed };
}

function usualInitiative({ snapshot, scope }: Reading): string {
  const names = snapshot.initiatives().flatMap(({ group }) => group?.name ?? []);
  const name = scope(undefined)?.group?.name ?? (names.length === 1 ? names[0] : undefined);
  if (name !== undefined) return name;
  const choice = names.length > 0 ? `It could be ${someOf(names, 10)}.` : "There is none yet.";
  throw badInput("no_initiative", `Which initiative is this for? ${choice}`, {
    hint: `Run the command again with --initiative ${names[0] ?? "my-app"}.`,
  });
}
