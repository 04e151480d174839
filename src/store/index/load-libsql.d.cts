import type Database from "libsql";

declare function loadLibsql(): typeof Database;
export = loadLibsql;
