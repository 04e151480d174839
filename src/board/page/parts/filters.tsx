import type { JSX } from "preact";
import { useLayoutEffect, useRef } from "preact/hooks";

const TYPING_MS = 150;

interface ChoiceProps {
  label: string;
  /** What it says with nothing chosen. */
  any: string;
  value: string | undefined;
  options: readonly (readonly [value: string, text: string])[];
  onChange(value: string): void;
}

/** Offers the value in the address too, even if that is not among the usual ones. With nothing to offer, it is absent. */
export function Choice({ label, any, value, options, onChange }: ChoiceProps): JSX.Element | null {
  const all = !value || options.some(([each]) => each === value) ? options : [...options, [value, value] as const];
  if (all.length === 0) return null;
  return (
    <select aria-label={label} value={value ?? ""} onChange={(event) => onChange(event.currentTarget.value)}>
      <option value="">{any}</option>
      {all.map(([each, text]) => (
        <option key={each} value={each}>
          {text}
        </option>
      ))}
    </select>
  );
}

interface TypedProps extends Pick<JSX.InputHTMLAttributes, "type" | "placeholder" | "list"> {
  label: string;
  value: string | undefined;
  onChange(value: string): void;
}

/** Reports its text once the typing pauses. */
export function Typed({ label, value = "", onChange, ...attributes }: TypedProps): JSX.Element {
  const input = useRef<HTMLInputElement>(null);
  const timer = useRef<ReturnType<typeof setTimeout>>();
  useLayoutEffect(() => () => clearTimeout(timer.current), []);
  useLayoutEffect(() => {
    if (input.current && timer.current === undefined) input.current.value = value;
  }, [value]);
  const onInput = (): void => {
    clearTimeout(timer.current);
    timer.current = setTimeout(() => {
      timer.current = undefined;
      onChange(input.current?.value ?? "");
    }, TYPING_MS);
  };
  return (
    <input
      ref={input}
      class={value ? undefined : "unset"}
      aria-label={label}
      onInput={onInput}
      autoComplete="off"
      {...attributes}
    />
  );
}
