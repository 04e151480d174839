import type { JSX } from "preact";
import { ago, moment } from "../format.js";

export function When({ at }: { at: string }): JSX.Element {
  return (
    <time dateTime={at} title={moment(at)}>
      {ago(at, Date.now())}
    </time>
  );
}
