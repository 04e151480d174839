import type { JSX } from "preact";
import { groupBy } from "../../../group-by.js";
import type { Happening } from "../../../tracker/overview/happenings.js";
import { isExport } from "../data/source.js";
import { clock, label, moment, shortCommit } from "../format.js";
import type { Tone } from "../parts/standing.js";
import { When } from "../parts/when.js";
import { hrefOf, hrefWith } from "../route.js";

const TONES: [RegExp, Tone][] = [
  [/\b(failed|deleted)\b/, "failed"],
  [/at a checkpoint|\b(stuck|blocked)\b/, "attention"],
  [/\b(closed|completed?|landed)\b/, "done"],
  [/\b(started|began|claimed)\b/, "working"],
];

interface Props {
  happenings: readonly Happening[];
  /** The ticket whose page this is on, which then goes without saying. */
  within?: string;
}

/** One row for all that one command did to one subject. */
export function Entries({ happenings, within }: Props): JSX.Element {
  const rows = groupBy(happenings, ({ commit, subject, at, actor }) => `${commit} ${subject} ${at} ${actor}`);
  return (
    <ol class="panel entries">
      {[...rows].map(([key, together]) => (
        <Entry key={key} happenings={together.toReversed()} within={within} />
      ))}
    </ol>
  );
}

function Entry({ happenings, within }: Props): JSX.Element | null {
  const [first] = happenings;
  if (!first) return null;
  const { at, actor, commit, subject } = first;
  const told = sentenceOf(withoutRoutine(happenings));
  const whole = sentenceOf(happenings);
  const tone = TONES.find(([pattern]) => pattern.test(whole.toLowerCase()))?.[1] ?? "idle";
  const notes = [...new Set(happenings.flatMap(({ note }) => note ?? []))];
  const then = within ? hrefWith({ at: commit }) : hrefOf("tickets", undefined, { at: commit });
  return (
    <li class={`entry ${tone}`}>
      <span class="entry-time" title={moment(at)}>
        {within ? <When at={at} /> : clock(at)}
      </span>
      <span class="dot" />
      <div>
        {subject !== within && <Subject happening={first} />}
        <p class={subject === within ? undefined : "muted"} title={whole}>
          {told}
        </p>
        {notes.map((note) => (
          <p key={note} class="entry-note clipped" title={note}>
            {note}
          </p>
        ))}
      </div>
      <a class="entry-actor clipped" href={hrefOf("history", undefined, { by: actor })} title={`All by ${actor}`}>
        {actor}
      </a>
      {isExport ? (
        <span class="name">{shortCommit(commit)}</span>
      ) : (
        <a class="name" href={then} title="Show the board as it was at this commit">
          {shortCommit(commit)}
        </a>
      )}
    </li>
  );
}

function sentenceOf(happenings: readonly Happening[]): string {
  return label(happenings.map(({ sentence }) => sentence.replace(/^commented on$/, "commented")).join(", "));
}

/** An attempt always takes or gives back a claim, and moves the run. Saying so each time would bury its outcome. */
function withoutRoutine(happenings: readonly Happening[]): readonly Happening[] {
  const isAttempt = happenings.some(({ type }) => type === "attempt.started" || type === "attempt.finished");
  return isAttempt ? happenings.filter(({ type }) => !/^(claim|run)\./.test(type)) : happenings;
}

/** Only a ticket has a page. */
function Subject({ happening: { subject, type, name, title } }: { happening: Happening }): JSX.Element {
  if (/^(spec|launch)\./.test(type)) return <span class="entry-subject clipped">{title ?? name}</span>;
  return (
    <a class="entry-subject clipped" href={hrefOf("tickets", subject)} title={name} data-stop>
      {title ?? name}
    </a>
  );
}
