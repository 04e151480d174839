import type { JSX } from "preact";
import type { Failure } from "../../replies.js";
import { Hint } from "./command.js";
import { Empty } from "./empty.js";

/** Why an action was refused, beside its button. */
export function Problem({ error }: { error: Failure | undefined }): JSX.Element | null {
  if (!error) return null;
  return (
    <div class="notice failed" role="alert">
      <p class="refusal">{error.message}</p>
      <Hint text={error.hint} />
    </div>
  );
}

/** Stands in for an answer that has not come yet, or will not. */
export function Pending({ error }: { error: Failure | undefined }): JSX.Element {
  if (!error) {
    return (
      <p class="loading" role="status">
        Loading…
      </p>
    );
  }
  return (
    <Empty icon="attention" title="This cannot be shown">
      <p>{error.message}</p>
      <Hint text={error.hint} />
    </Empty>
  );
}
