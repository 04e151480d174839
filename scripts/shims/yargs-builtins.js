// yargs imports node:assert and node:module at every start. They are slow to load, and this is all that it uses.
export function strictEqual(actual, expected) {
  if (!Object.is(actual, expected)) throw new Error(`yargs expected ${expected}, and found ${actual}`);
}

export function notStrictEqual(actual, expected, message) {
  if (Object.is(actual, expected)) throw new Error(message ?? `yargs did not expect ${expected}`);
}

export function createRequire(url) {
  return (id) => process.getBuiltinModule("module").createRequire(url)(id);
}
