// As it loads, picocolors asks whether stdout is a terminal, which loads Node's streams and sockets. So load it late.
export default {
  createColors: (enabled) => require("../../node_modules/picocolors/picocolors.js").createColors(enabled),
};
