/** Whether Redis is answering. It says when that changes, once however many callers notice. */
export class Outage {
  private since: number | undefined;

  constructor(
    private readonly url: string,
    private readonly onNote: (message: string) => void,
  ) {}

  get isOn(): boolean {
    return this.since !== undefined;
  }

  /** Returns how long it has lasted, in milliseconds. */
  noteFailure(): number {
    if (!this.isOn) this.onNote(`The Redis at ${this.url} does not answer. Trying again.`);
    this.since ??= performance.now();
    return performance.now() - this.since;
  }

  noteAnswer(): void {
    if (this.isOn) this.onNote("Redis is back.");
    this.since = undefined;
  }
}
