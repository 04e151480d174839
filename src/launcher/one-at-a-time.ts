type InTurn = <T>(task: () => Promise<T>) => Promise<T>;

/** Runs each task after the one before has ended, however that one ended. */
export function oneAtATime(): InTurn {
  let last: Promise<unknown> = Promise.resolve();
  return (task) => {
    const result = last.then(task);
    last = result.catch(() => {});
    return result;
  };
}
