import { closeSync, fstatSync, openSync, readSync, statSync } from "node:fs";
import { StringDecoder } from "node:string_decoder";

const CHUNK_BYTES = 64 * 1024;
/** A longer line is passed on in pieces, so that output with no line ends cannot fill the memory. */
const MAX_LINE = 8 * 1024 * 1024;

/** Reads a file that another process is appending to. */
export class LogReader {
  private readonly decoder = new StringDecoder("utf8");
  private partial = "";

  constructor(
    private readonly path: string,
    private offset = 0,
  ) {}

  /** Passes over all that is unread but the last `bytes`. */
  skipToLast(bytes: number): void {
    this.offset = Math.max(this.offset, sizeOf(this.path) - bytes);
  }

  /** The whole lines added since the last call. With `toEnd`, also a last one that has no line end. */
  *lines(toEnd = false): Generator<string> {
    for (const chunk of this.chunks()) {
      const pieces = this.decoder.write(chunk).split("\n");
      pieces[0] = this.partial + pieces[0];
      this.partial = pieces.pop() ?? "";
      yield* pieces;
      if (this.partial.length > MAX_LINE) yield this.takePartial();
    }
    if (toEnd && this.partial !== "") yield this.takePartial();
  }

  private takePartial(): string {
    const line = this.partial;
    this.partial = "";
    return line;
  }

  private *chunks(): Generator<Buffer> {
    let file: number;
    try {
      file = openSync(this.path, "r");
    } catch {
      return;
    }
    try {
      const buffer = Buffer.allocUnsafe(CHUNK_BYTES);
      const end = fstatSync(file).size;
      while (this.offset < end) {
        const size = readSync(file, buffer, 0, CHUNK_BYTES, this.offset);
        if (size === 0) return;
        this.offset += size;
        yield buffer.subarray(0, size);
      }
    } finally {
      closeSync(file);
    }
  }
}

/** The end of a log, for a message. */
export function logTail(path: string, bytes = 4000): string {
  return [...new LogReader(path, Math.max(0, sizeOf(path) - bytes)).lines(true)].join("\n").trim();
}

export function sizeOf(path: string): number {
  return statSync(path, { throwIfNoEntry: false })?.size ?? 0;
}
