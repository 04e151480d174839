// yargs and signal-exit import node:assert and node:module, which are slow to load. This is all that they use.
export function strictEqual(actual, expected, message) {
  if (!Object.is(actual, expected)) throw new Error(message ?? `Expected ${expected}, and found ${actual}`);
}

export { strictEqual as equal };

export function notStrictEqual(actual, expected, message) {
  if (Object.is(actual, expected)) throw new Error(message ?? `Did not expect ${expected}`);
}

export function createRequire(url) {
  return (id) => process.getBuiltinModule("module").createRequire(url)(id);
}
