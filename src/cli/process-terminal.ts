import { fstatSync, writeSync } from "node:fs";
import { codeOf } from "../errors.js";
import { systemRandom } from "../tracker/system-random.js";
import type { Terminal } from "./terminal.js";

const DESCRIPTORS = { stdin: 0, stdout: 1, stderr: 2 };

/** Touching `process.stdout` loads Node's streams and sockets, which a short answer to a pipe does not need. */
export function processTerminal(): Terminal {
  const isTerminal: Terminal["isTerminal"] = (stream) =>
    fstatSync(DESCRIPTORS[stream]).isCharacterDevice() &&
    process.getBuiltinModule("node:tty").isatty(DESCRIPTORS[stream]);
  return {
    cwd: process.cwd(),
    env: process.env,
    self: [process.execPath, process.argv[1] ?? "tiller"],
    now: () => new Date(),
    random: systemRandom,
    write: (text) => writeAll(DESCRIPTORS.stdout, text),
    writeError: (text) => writeAll(DESCRIPTORS.stderr, text),
    readInput: () => process.getBuiltinModule("node:stream/consumers").buffer(process.stdin),
    isTerminal,
    columns: () => (isTerminal("stdout") && process.stdout.columns) || 120,
  };
}

function writeAll(descriptor: number, text: string): void {
  const bytes = Buffer.from(text);
  for (let written = 0; written < bytes.length; ) {
    try {
      written += writeSync(descriptor, bytes, written);
    } catch (error) {
      // The reader has gone, as after `| head`, or the terminal has hung up.
      if (codeOf(error) === "EPIPE" || codeOf(error) === "EIO") return;
      if (codeOf(error) !== "EAGAIN") throw error;
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 2);
    }
  }
}
