import type { JSX } from "preact";
import { useLayoutEffect, useRef } from "preact/hooks";
import { plainText } from "../../../text.js";

/** What a program printed. It keeps to the end as more arrives, unless the reader has scrolled up. */
export function Output({ text }: { text: string }): JSX.Element {
  const box = useRef<HTMLPreElement>(null);
  const { scrollTop = 0, scrollHeight = 0, clientHeight = 0 } = box.current ?? {};
  const atEnd = scrollHeight - scrollTop - clientHeight < 24;
  useLayoutEffect(() => {
    if (atEnd) box.current?.scrollTo(0, box.current.scrollHeight);
  }, [text]);
  return (
    // biome-ignore lint/a11y/noNoninteractiveTabindex: what scrolls must be within reach of the keyboard
    <pre ref={box} class="output" tabIndex={0}>
      {plainText(text).trimEnd()}
    </pre>
  );
}
