import { resolve } from "node:path";
import { badInput } from "../../errors.js";
import { plural } from "../../text.js";
import { type Call, type Command, command, count, flag, text } from "../command.js";
import { type Answer, SILENCE } from "../output/answer.js";

const board = command({
  usage: "board",
  describe: "Serve the live board on this machine, or export a read-only copy",
  args: {
    port: count("The port on 127.0.0.1; 0 takes any free one (4747 if it is free)"),
    open: flag("Open it in the browser, which is the default; --no-open only prints the address"),
    export: text("Write a read-only copy for static hosting to this folder, and exit"),
  },
  examples: ["tiller board", "tiller board --port 8080 --no-open", "tiller board --export site"],
  async run({ port, open = true, export: folder }, call): Promise<Answer> {
    if (folder === undefined) return serve(call, port, open);
    if (folder === "" || port !== undefined) {
      throw badInput("usage", "--export takes a folder, and no --port.", { hint: "tiller board --export site" });
    }
    return exportTo(call, resolve(call.cwd, folder));
  },
});

async function serve(call: Call, port: number | undefined, open: boolean): Promise<Answer> {
  const { startBoard } = await import("../../board/server.js");
  const { printAnswer } = await import("../output/render.js");
  const { url, close } = await startBoard({ ...(await call.session()), self: call.terminal.self }, port);
  const interrupted = new Promise((stop) => process.once("SIGINT", stop).once("SIGTERM", stop));
  const hint = "Open that address in a browser. Ctrl-C stops the board.";
  await printAnswer(call.terminal, call.format, { data: { url }, hint, ids: [url], pretty: () => [url] }, []);
  if (open) (await import("../../board/open-browser.js")).openBrowser(url, call.terminal.env);
  await interrupted;
  close();
  return SILENCE;
}

async function exportTo(call: Call, folder: string): Promise<Answer> {
  const { exportBoard } = await import("../../board/export.js");
  const { tickets } = await exportBoard(await call.session(), folder);
  return {
    data: { folder, tickets },
    hint: "Open its index.html, or copy the folder to any static host.",
    ids: [],
    pretty: () => [`Exported ${plural(tickets, "ticket")} to ${folder}.`],
  };
}

export const boardCommands: Command[] = [board];
