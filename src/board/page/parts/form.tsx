import type { ComponentChildren, JSX } from "preact";

interface FormProps {
  class: string;
  /** `field` gives a named field's text. The button that was pressed counts as a field. */
  onSend(field: (name: string) => string, form: HTMLFormElement): void;
  children: ComponentChildren;
}

/** Its fields keep their own text, so that a live update never disturbs typing. Ctrl+Enter sends it. */
export function Form({ class: className, onSend, children }: FormProps): JSX.Element {
  return (
    <form
      class={className}
      onSubmit={(event) => {
        event.preventDefault();
        const values = new FormData(event.currentTarget, event.submitter);
        onSend((name) => String(values.get(name) ?? ""), event.currentTarget);
      }}
      onKeyDown={({ key, ctrlKey, metaKey, currentTarget }) => {
        if (key === "Enter" && (ctrlKey || metaKey)) currentTarget.querySelector<HTMLElement>(".primary")?.click();
      }}
    >
      {children}
    </form>
  );
}
