import type { JSX } from "preact";
import { useAction } from "../data/use-action.js";
import { Form } from "../parts/form.js";
import { Section } from "../parts/heading.js";
import { Problem } from "../parts/problem.js";

export function Tell({ id }: { id: string }): JSX.Element {
  const action = useAction();
  const send = async (field: (name: string) => string, form: HTMLFormElement): Promise<void> => {
    if (await action.run("tell", { ref: id, text: field("text") })) form.reset();
  };
  return (
    <Section title="Tell the agent">
      <Form class="stack" onSend={send}>
        <textarea
          name="text"
          aria-label="Your message"
          placeholder="It goes on with this. No attempt is used"
          required
        />
        <Problem error={action.error} />
        <div class="buttons">
          <button type="submit" aria-disabled={action.busy}>
            Send
          </button>
        </div>
      </Form>
    </Section>
  );
}
