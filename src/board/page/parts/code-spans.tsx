import type { JSX } from "preact";

/** One line from a plan, in which only `backticks` are markup. */
export function CodeSpans({ text }: { text: string }): JSX.Element {
  return (
    <>{text.split(/`([^`]+)`/).map((part, index) => (index % 2 === 1 ? <code key={index}>{part}</code> : part))}</>
  );
}
