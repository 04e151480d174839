// Plays many schedules of the launcher's simulation, on every core: node scripts/simulate.mjs [count] [first seed]
import { availableParallelism } from "node:os";
import { Worker } from "node:worker_threads";
import { build } from "esbuild";

const [count = 1_000_000, first = 1] = process.argv.slice(2).map(Number);
const CHUNK = 10_000;
const contents = `import { parentPort } from "node:worker_threads";
import { firstFailure } from "./test/launch/simulation/schedule.ts";
parentPort.on("message", ([from, size]) => parentPort.postMessage(firstFailure(from, size)));`;
const { outputFiles } = await build({
  stdin: { contents, resolveDir: "." },
  bundle: true,
  platform: "node",
  write: false,
});

let [handedOut, played] = [0, 0];
const began = performance.now();
async function work() {
  const worker = new Worker(outputFiles[0].text, { eval: true });
  while (handedOut < count) {
    const size = Math.min(CHUNK, count - handedOut);
    worker.postMessage([first + handedOut, size]);
    handedOut += size;
    const failure = await new Promise((resolve) => worker.once("message", resolve));
    if (failure) {
      console.error(failure);
      process.exit(1);
    }
    played += size;
    if (played % (10 * CHUNK) === 0 && played < count) console.error(`${played} played`);
  }
  await worker.terminate();
}
await Promise.all(Array.from({ length: availableParallelism() }, work));
console.log(
  `${played} schedules from seed ${first} kept every promise, in ${Math.round((performance.now() - began) / 1000)} s.`,
);
