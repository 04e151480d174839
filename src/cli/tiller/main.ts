import { processTerminal } from "../process-terminal.js";
import { runProgram } from "../run.js";
import { tiller } from "./program.js";

runProgram(tiller, process.argv.slice(2), processTerminal()).then((exitCode) => {
  process.exitCode = exitCode;
});
