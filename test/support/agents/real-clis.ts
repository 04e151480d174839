import { execFileSync } from "node:child_process";
import { existsSync, mkdirSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { cleanEnv, Repository, scratchFolder } from "../repository.js";
import type { Answer } from "./protocol.js";

const PACKAGES = {
  claude: "@anthropic-ai/claude-code@2.1.353",
  codex: "@openai/codex@0.177.3",
  gemini: "@google/gemini-cli@0.72.0",
  opencode: "opencode-ai@1.19.5",
};

export type CliName = keyof typeof PACKAGES;

export const MODELS: Record<CliName, string> = {
  claude: "claude-sonnet-4-5",
  codex: "mock-model",
  gemini: "gemini-2.5-pro",
  opencode: "anthropic/claude-sonnet-4-5",
};

const KEY = "dummy-key";

/** Installs the pinned CLI from npm, once, and gives its path. Tests never start a copy that they did not install. */
export function installCli(name: CliName) {
  const prefix = resolve(".cache/agent-clis", name);
  const done = join(prefix, `installed-${PACKAGES[name].split("@").at(-1)}`);
  if (!existsSync(done)) {
    mkdirSync(prefix, { recursive: true });
    execFileSync("npm", ["install", "--prefix", prefix, "--no-audit", "--no-fund", PACKAGES[name]], { stdio: "pipe" });
    writeFileSync(done, "");
  }
  return join(prefix, "node_modules/.bin", name);
}

const SETTINGS: Record<CliName, (url: string) => { env: Record<string, string>; home?: Record<string, string> }> = {
  claude: (url) => ({ env: { ANTHROPIC_BASE_URL: url, ANTHROPIC_API_KEY: KEY, CLAUDE_CODE_MAX_RETRIES: "0" } }),
  codex: (url) => ({
    env: { MOCK_API_KEY: KEY },
    home: {
      ".codex/config.toml": `
        model_provider = "mock"
        approval_policy = "never"
        # After its default of one second, codex starts without the tools of an MCP server that a busy machine delays.
        mcp_optional_startup_grace_ms = 30000
        check_for_update_on_startup = false
        analytics.enabled = false
        features.plugins = false
        [model_providers.mock]
        name = "mock"
        base_url = "${url}/v1"
        env_key = "MOCK_API_KEY"
        wire_api = "responses"
        request_max_retries = 0
        stream_max_retries = 0`,
    },
  }),
  gemini: (url) => ({
    env: { GEMINI_API_KEY: KEY, GOOGLE_GEMINI_BASE_URL: url },
    home: {
      ".gemini/settings.json": JSON.stringify({
        security: { auth: { selectedType: "gemini-api-key" } },
        privacy: { usageStatisticsEnabled: false },
        general: { enableAutoUpdate: false, enableAutoUpdateNotification: false, maxAttempts: 1 },
      }),
    },
  }),
  opencode: (url) => ({
    env: {
      OPENCODE_PURE: "1",
      OPENCODE_DISABLE_MODELS_FETCH: "1",
      OPENCODE_DISABLE_AUTOUPDATE: "1",
      OPENCODE_CONFIG_CONTENT: JSON.stringify({
        enabled_providers: ["anthropic"],
        provider: { anthropic: { options: { baseURL: `${url}/v1`, apiKey: KEY } } },
      }),
    },
  }),
};

/** An empty environment with a fresh HOME and a dummy key, in which the CLI talks only to the mock model at `url`. */
export function cliEnv(name: CliName, url: string) {
  const settings = SETTINGS[name](url);
  const env = cleanEnv({
    DISABLE_TELEMETRY: "1",
    DISABLE_AUTOUPDATER: "1",
    DISABLE_ERROR_REPORTING: "1",
    CLAUDE_CODE_DISABLE_NONESSENTIAL_TRAFFIC: "1",
    TMPDIR: scratchFolder(),
    ...settings.env,
  });
  new Repository(env.HOME).write(settings.home ?? {});
  return env;
}

/** The tool call with which a model writes a file through this CLI. */
export function writeFileCall(name: CliName, path: string, content: string): Answer {
  if (name === "codex") return { run: `printf %s '${content}' > '${path}'` };
  if (name === "opencode") return { tool: "write", input: { filePath: path, content } };
  return { tool: name === "claude" ? "Write" : "write_file", input: { file_path: path, content } };
}
