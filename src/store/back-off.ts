/** Waits a little longer after each failed try, with jitter so that racers drift apart. */
export function backOff(failures: number, longestMs: number): Promise<void> {
  const ms = Math.min(longestMs, 4 * 2 ** failures) * (0.5 + Math.random() / 2);
  return new Promise((resolve) => setTimeout(resolve, ms));
}
