import { processTerminal } from "../process-terminal.js";
import { runProgram } from "../run.js";
import { ahoy } from "./program.js";

runProgram(ahoy, process.argv.slice(2), processTerminal()).then((exitCode) => {
  process.exitCode = exitCode;
});
