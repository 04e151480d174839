// yargs imports node:assert and node:module at every start, and hardly ever uses them.
const builtin = (name) => process.getBuiltinModule(name);

export function strictEqual(actual, expected) {
  if (!Object.is(actual, expected)) builtin("assert").strictEqual(actual, expected);
}

export function notStrictEqual(actual, expected, message) {
  if (Object.is(actual, expected)) builtin("assert").notStrictEqual(actual, expected, message);
}

export function createRequire(url) {
  return (id) => builtin("module").createRequire(url)(id);
}
