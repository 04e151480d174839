// The real package patches the fs of the whole process as it loads, to retry calls that proper-lockfile does not make.
module.exports = require("node:fs");
