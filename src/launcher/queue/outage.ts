/** Whether Redis is answering. It says when that changes, once however many callers notice. */
export class Outage {
  /** Each caller has its own start: a Redis that is full refuses one caller's writes and answers another's reads. */
  private readonly since = new Map<object, number>();

  constructor(
    private readonly url: string,
    private readonly onNote: (message: string) => void,
  ) {}

  /** Returns how long it has lasted for this caller, in milliseconds. */
  noteFailure(caller: object): number {
    if (this.since.size === 0) this.onNote(`The Redis at ${this.url} does not answer. Trying again.`);
    const since = this.since.get(caller) ?? performance.now();
    this.since.set(caller, since);
    return performance.now() - since;
  }

  noteAnswer(caller: object): void {
    if (this.since.delete(caller) && this.since.size === 0) this.onNote("Redis is back.");
  }
}
