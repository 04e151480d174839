import type { ComponentChildren, JSX } from "preact";
import { useState } from "preact/hooks";
import { plural, someOf } from "../../../text.js";
import type { AttemptView } from "../../../tracker/overview/attempt-view.js";
import type { AttemptDiff, DiffSource } from "../../attempt-change.js";
import type { Diff, DiffLine, FileDiff } from "../../diff.js";
import { type Query, useQuery } from "../data/use-query.js";
import { count, shortCommit, size } from "../format.js";
import { Command } from "../parts/command.js";
import { Problem } from "../parts/problem.js";
import type { Params } from "../route.js";

export interface ChangeProps {
  ticket: string;
  attempt: AttemptView;
}

const SOURCES: Record<DiffSource, string> = {
  change: "changed",
  work: "changed, as the agent left the work",
  landing: "changed, as the work landed",
};
const ABSENCES = {
  missing: "is not in this clone. Work that has not landed stays in the clone that launched it.",
  foreign: "is on record for this attempt, but is not its work, so it is not shown.",
  not_exported: "is not in this copy: an export holds no code.",
};
const MODES: Partial<Record<string, string>> = {
  "100644": "plain file",
  "100755": "executable",
  "120000": "link",
  "160000": "submodule",
};

export function diffParams({ ticket, attempt }: ChangeProps): Params {
  return { ref: ticket, attempt: attempt.id, change: attempt.change ?? undefined };
}

/** Git is asked only once it has been opened. */
export function FoldedChange(props: ChangeProps): JSX.Element | null {
  const { change, files } = props.attempt;
  if (change === null) return null;
  return (
    <Fold key={change} summary={files.length > 0 ? `Changes to ${someOf(files, 3)}` : "Changes"}>
      <LoadedChange {...props} />
    </Fold>
  );
}

function LoadedChange(props: ChangeProps): JSX.Element {
  return <Change {...props} query={useQuery("diff", diffParams(props))} />;
}

export function Change({ query: { data, error }, ...props }: ChangeProps & { query: Query<AttemptDiff> }): JSX.Element {
  const { change, files } = props.attempt;
  if (!data) return error ? <Problem error={error} /> : <p class="muted">Reading the change…</p>;
  if ("absent" in data) {
    return (
      <div class="notice idle">
        <p>
          The commit <code>{shortCommit(change ?? "")}</code> {ABSENCES[data.absent]}
        </p>
        {files.length > 0 && <p>Its files, as recorded: {visible(files.join(", "))}</p>}
      </div>
    );
  }
  if (data.total === 0) return <p class="muted">It changed no file.</p>;
  return (
    <div class="stack">
      <p class="row muted">
        {plural(data.total, "file")} {SOURCES[data.source]} <Counts {...data} />
        <code class="section-aside">{shortCommit(data.to)}</code>
      </p>
      {data.files.map((file, index) => (
        <Fold key={index} class="diff-file" summary={<Heading file={file} />} isOpen={!isDeferred(file)}>
          {isDeferred(file) ? (
            <LoadedFile params={{ ...diffParams(props), file: String(index) }} />
          ) : (
            <Content diff={data} file={file} />
          )}
        </Fold>
      ))}
      {data.total > data.files.length && (
        <Omission diff={data} text={`${plural(data.total - data.files.length, "more file")} not shown.`} />
      )}
    </div>
  );
}

const isDeferred = ({ content, lines }: FileDiff): boolean => content === "text" && lines === null;

interface FoldProps {
  summary: ComponentChildren;
  children: ComponentChildren;
  isOpen?: boolean;
  class?: string;
}

/** Its content is made when it is first opened. */
function Fold({ summary, children, isOpen = false, class: className }: FoldProps): JSX.Element {
  const [wasOpened, setOpened] = useState(isOpen);
  return (
    <details class={className} open={isOpen} onToggle={() => setOpened(true)}>
      <summary>{summary}</summary>
      {wasOpened && children}
    </details>
  );
}

function Counts({ added, removed }: { added: number; removed: number }): JSX.Element | null {
  if (added + removed === 0) return null;
  return (
    <span class="diff-counts" role="img" aria-label={`${plural(added, "line")} added, ${count(removed)} removed`}>
      <span class="done">+{count(added)}</span> <span class="failed">−{count(removed)}</span>
    </span>
  );
}

function Heading({ file }: { file: FileDiff }): JSX.Element {
  const { path, before, after } = file;
  const facts = [
    !before && "new",
    !after && "deleted",
    before && before.path !== path && `was ${before.path}`,
    after && after.mode !== (before?.mode ?? "100644") && `${before ? "now " : ""}${MODES[after.mode] ?? after.mode}`,
  ];
  return (
    <>
      <code>{visible(path)}</code> <span>{visible(facts.filter(Boolean).join(", "))}</span> <Counts {...file} />
    </>
  );
}

function LoadedFile({ params }: { params: Params }): JSX.Element {
  const { data, error } = useQuery("diff", params);
  if (!data) return error ? <Problem error={error} /> : <p class="muted">Reading the file…</p>;
  if ("absent" in data || !data.files[0]) return <p class="muted">It is no longer in this clone.</p>;
  return <Content diff={data} file={data.files[0]} />;
}

function Content({
  diff,
  file: { path, before, after, content, lines, is_cut },
}: {
  diff: Diff;
  file: FileDiff;
}): JSX.Element {
  const sizes = [before, after].flatMap((version) => (version ? size(version.bytes) : [])).join(", now ");
  if (content === "binary") return <p class="muted">A binary file: {sizes}.</p>;
  if (!lines)
    return <Omission diff={diff} text={`${content === "text" ? "Not shown" : "Too large to show"}: ${sizes}.`} />;
  if (lines.length === 0) return <p class="muted">{before && after ? "Its content is the same." : "It is empty."}</p>;
  return (
    <>
      <table aria-label={`Changes to ${path}`}>
        <tbody>
          {lines.map((line, index) => (
            <Line key={index} line={line} />
          ))}
        </tbody>
      </table>
      {is_cut && <Omission diff={diff} text={`Only the first ${plural(lines.length, "line")} are shown.`} />}
    </>
  );
}

function Omission({ diff: { from, to }, text }: { diff: Diff; text: string }): JSX.Element {
  return (
    <p class="row muted">
      {text} <Command text={`git diff ${from.slice(0, 12)} ${to.slice(0, 12)}`} />
    </p>
  );
}

const LINE_LOOKS = {
  same: { tone: "", sign: "", Tag: "span" },
  added: { tone: "done", sign: "+", Tag: "ins" },
  removed: { tone: "failed", sign: "−", Tag: "del" },
  note: { tone: "idle", sign: "", Tag: "span" },
} as const;

function Line({ line: { kind, before, after, text, cut } }: { line: DiffLine }): JSX.Element {
  const { tone, sign, Tag } = LINE_LOOKS[kind];
  return (
    <tr class={tone}>
      <td>{before}</td>
      <td>{after}</td>
      <td>{sign}</td>
      <td>
        <Tag>{visible(text)}</Tag>
        {cut && <mark class="attention">and {plural(cut, "more character")}</mark>}
      </td>
    </tr>
  );
}

/** Characters that cannot be seen, or that reorder their neighbours, could hide what code does. Each is spelled out. */
function visible(text: string): ComponentChildren {
  return text.split(/((?!\t)[\p{Cc}\p{Cf}\u2028\u2029])/u).map((part, index) => {
    if (index % 2 === 0) return part;
    const code = (part.codePointAt(0) ?? 0).toString(16).toUpperCase().padStart(4, "0");
    return (
      <mark key={index} class={part === "\r" ? "idle" : "attention"}>
        {part === "\r" ? "CR" : `U+${code}`}
      </mark>
    );
  });
}
