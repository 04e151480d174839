import type { ComponentChildren, JSX } from "preact";
import { useEffect } from "preact/hooks";
import { count } from "../format.js";

export function useTabTitle(title: string): void {
  useEffect(() => {
    document.title = `${title} · Keelson`;
  }, [title]);
}

export function ViewHeading({ title, children }: { title: string; children?: ComponentChildren }): JSX.Element {
  useTabTitle(title);
  return (
    <header class="view-heading">
      <h1>{title}</h1>
      {children}
    </header>
  );
}

interface SectionProps {
  title: string;
  total?: number;
  aside?: ComponentChildren;
  children: ComponentChildren;
}

export function Section({ title, total, aside, children }: SectionProps): JSX.Element {
  return (
    <section class="section" aria-label={title}>
      <header>
        <h2>{title}</h2>
        {total !== undefined && <span class="count">{count(total)}</span>}
        {aside && <span class="section-aside">{aside}</span>}
      </header>
      {children}
    </section>
  );
}
