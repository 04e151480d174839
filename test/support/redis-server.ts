import { type ChildProcess, spawn } from "node:child_process";
import { once } from "node:events";
import { type AddressInfo, createServer } from "node:net";

/** A loopback port that this process has just opened and closed, so nothing listens on it. */
export async function closedPort() {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address() as AddressInfo;
  await once(server.close(), "close");
  return port;
}

/** A real redis-server on loopback. It saves nothing, so it is empty each time it starts. */
export class RedisServer {
  private child: ChildProcess | undefined;

  private constructor(
    readonly port: number,
    private readonly folder: string,
    private readonly flags: string[],
  ) {}

  static async open(folder: string, ...flags: string[]) {
    const server = new RedisServer(await closedPort(), folder, flags);
    await server.start();
    return server;
  }

  get url() {
    return `redis://127.0.0.1:${this.port}`;
  }

  start() {
    const args = ["--port", String(this.port), "--bind", "127.0.0.1", "--save", "", ...this.flags];
    const child = spawn("redis-server", args, { cwd: this.folder, stdio: ["ignore", "pipe", "inherit"] });
    this.child = child;
    return new Promise<void>((resolve, reject) => {
      let said = "";
      child.stdout.on("data", (text) => {
        said += text;
        if (said.includes("Ready to accept connections")) resolve();
      });
      child.on("error", () => reject(new Error('This needs redis-server on the PATH: install "redis-server".')));
      child.on("exit", () => reject(new Error(`redis-server did not start:\n${said}`)));
    });
  }

  async kill() {
    const { child } = this;
    if (child?.kill("SIGKILL")) await once(child, "exit");
  }
}
