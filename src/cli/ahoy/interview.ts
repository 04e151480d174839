import { createInterface } from "node:readline";
import type { Readable } from "node:stream";
import type { Question } from "../../tracker/specs/scope.js";

/** Asks each question in turn. An answer is saved at once, so stopping half way loses none. */
export async function interview(
  input: Readable,
  write: (text: string) => void,
  questions: readonly Question[],
  save: (question: Question, answer: string) => Promise<unknown>,
): Promise<void> {
  if (questions.length === 0) return;
  const reader = createInterface({ input, terminal: false });
  const lines = reader[Symbol.asyncIterator]();
  write("An empty line ends an answer, or skips the question. Ctrl-D stops.\n");
  try {
    for (const [index, question] of questions.entries()) {
      write(`\n${index + 1}/${questions.length}  ${question.question}\n> `);
      const answer: string[] = [];
      let line = await lines.next();
      for (; !line.done && line.value.trim() !== ""; line = await lines.next()) {
        answer.push(line.value);
        write("> ");
      }
      if (answer.length > 0) await save(question, answer.join("\n"));
      if (line.done) break;
    }
  } finally {
    reader.close();
    write("\n");
  }
}
