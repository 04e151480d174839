// npm run bench -- [section…] [--sizes 1000,10000,100000] [--rounds 21]
import { cpus, totalmem, type } from "node:os";
import { parseArgs } from "node:util";
import { benchImport, benchRebuild } from "./bulk.js";
import { benchCommands } from "./commands.js";
import { benchExtremes, benchMillion } from "./extremes.js";
import { benchFleet } from "./fleet.js";
import { benchHistory } from "./history.js";
import { benchInstall } from "./install.js";
import { benchLaunch } from "./launch.js";
import { benchPace, benchThroughput } from "./pace.js";
import { benchPeers } from "./peers.js";
import { git, ROOT } from "./project.js";
import { benchReaders } from "./readers.js";
import type { Settings } from "./report.js";
import { benchServe } from "./serve.js";
import { benchStats } from "./stats.js";
import { benchSync } from "./sync.js";

const SECTIONS: Record<string, (settings: Settings) => Promise<void>> = {
  commands: benchCommands,
  peers: benchPeers,
  sync: benchSync,
  rebuild: benchRebuild,
  import: benchImport,
  launch: benchLaunch,
  pace: benchPace,
  throughput: benchThroughput,
  install: benchInstall,
  fleet: benchFleet,
  serve: benchServe,
  history: benchHistory,
  stats: benchStats,
  readers: benchReaders,
  extremes: benchExtremes,
  million: benchMillion,
};

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: { sizes: { type: "string", default: "1000,10000,100000" }, rounds: { type: "string", default: "21" } },
});
const settings = { sizes: values.sizes.split(",").map(Number), rounds: Number(values.rounds) };
const unknown = positionals.find((name) => !SECTIONS[name]);
if (unknown) throw new Error(`There is no section ${unknown}. Choose from: ${Object.keys(SECTIONS).join(", ")}.`);
// The commands name tickets of the first thousand, and each round needs an open task of its own.
if (!settings.sizes.every((size) => size >= 1000) || !(settings.rounds >= 1 && settings.rounds <= 80)) {
  throw new Error("Each size must be 1,000 or more, and there can be 1 to 80 rounds.");
}

const machine = `${cpus().length} cores of ${cpus()[0]?.model}, ${Math.round(totalmem() / 2 ** 30)} GiB, ${type()}`;
console.log(`${machine}, Node ${process.version}, ${git(ROOT, "--version")}.`);
for (const name of positionals.length > 0 ? positionals : Object.keys(SECTIONS)) {
  // A whole run takes an hour, so a section that fails does not cost the ones after it.
  await SECTIONS[name]?.(settings).catch((error: unknown) => {
    console.error(`The section ${name} failed:`, error);
    process.exitCode = 1;
  });
}
