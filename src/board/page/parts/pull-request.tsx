import type { JSX } from "preact";
import type { PullRequestLink } from "../../../reducer/pull-request.js";

export function PullRequest({ pull: { number, url, state } }: { pull: PullRequestLink }): JSX.Element {
  return (
    <a href={url} target="_blank" rel="noopener noreferrer">
      #{number}, {state}
    </a>
  );
}
