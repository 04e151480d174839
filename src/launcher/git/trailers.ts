import type { Git } from "../../store/git.js";
import { oneLine } from "../../text.js";

export interface LandingNames {
  ticket: string;
  /** The ref, else the id. */
  name: string;
  title: string;
  attempt: string;
}

const SUBJECT_LENGTH = 100;

/** It starts with "Merge", which commit-msg hooks that enforce a convention let through. */
export function landingMessage({ ticket, name, title, attempt }: LandingNames): string {
  return `${oneLine(`Merge ${name}: ${title}`, SUBJECT_LENGTH)}\n\nTiller-Ticket: ${ticket}\nTiller-Attempt: ${attempt}\n`;
}

export interface Landing {
  commit: string;
  ticket: string;
  attempt: string;
}

/** The landings in a range of history, newest first. */
export async function landingsIn(git: Git, ...range: string[]): Promise<Landing[]> {
  const format = "%H %(trailers:key=Tiller-Ticket,key=Tiller-Attempt,valueonly,separator=%x20)";
  const args = ["rev-list", "--no-commit-header", "--grep=^Tiller-Attempt: ", `--format=${format}`];
  const lines = await git.text([...args, "--ignore-missing", ...range, "--"]);
  return lines.split("\n").flatMap((line) => {
    const [commit, ticket, attempt] = line.split(" ");
    return commit && ticket && attempt ? { commit, ticket, attempt } : [];
  });
}
