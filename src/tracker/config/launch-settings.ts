import * as z from "zod/mini";
import { readDuration } from "../../duration.js";
import { readSize } from "../../size.js";
import { agentSettings, roleSettings } from "./agent-settings.js";

const text = z.string().check(z.minLength(1));
const positiveInteger = z.int().check(z.positive());
const duration = z
  .union([z.string(), z.number()])
  .check(z.refine((value) => readDuration(String(value)) !== undefined, 'expected a time such as "90s" or "30m"'));
const size = z.string().check(z.refine((value) => readSize(value) !== undefined, 'expected a size such as "4GiB"'));

/** Agents mostly wait for a model, so this does not follow the number of cores. */
export const DEFAULT_JOBS = 4;
export const DEFAULT_BATCH = 16;

/** The config's top-level keys for launches. docs/launcher.md gives their defaults. */
export const launchSettings = {
  agent: z.optional(text),
  agents: z.optional(z.record(z.string(), agentSettings)),
  roles: z.optional(z.record(z.string(), roleSettings)),
  /** A role or an agent. */
  reviewer: z.optional(text),
  /** Runs in each new worktree, and before the checks. */
  setup: z.optional(text),
  /** What `setup` made is reused until one of these files changes. Entries are paths or globs, as in `files`. */
  setup_inputs: z.optional(z.array(text)),
  /** The folder in which worktrees are made. */
  worktrees: z.optional(text),
  /** Ignored files to copy into each worktree, in the syntax of `.gitignore`. */
  copy: z.optional(z.array(text)),
  on_red_base: z.optional(z.enum(["try", "stop"])),
  summaries: z.optional(z.boolean()),
  /** Files that many items may change at once. */
  shared_files: z.optional(z.array(text)),
  /** The most items that are checked together. */
  batch: z.optional(positiveInteger),
  flaky_retries: z.optional(z.int().check(z.gte(0))),
  /** Whether landed plans' checks must go on passing. */
  keep_passing: z.optional(z.enum(["off", "warn", "enforce"])),
  /** A command that gets each decision point as JSON on stdin. */
  notify: z.optional(text),
  /** Below these, nothing new starts. */
  min_free_memory: z.optional(size),
  min_free_disk: z.optional(size),
  serve: z.optional(
    z.strictObject({
      tag: z.optional(text),
      /** A rolling limit, in US dollars or in tokens, on what is spent within `per`. */
      budget: z.optional(z.number().check(z.positive())),
      tokens: z.optional(positiveInteger),
      per: z.optional(duration),
      /** What it does on hosts: `tiller bridge` with each of these, and `tiller pr` for each of its targets. */
      bridges: z.optional(z.array(z.enum(["github", "jira"]))),
      pull_requests: z.optional(z.boolean()),
    }),
  ),
  /** On a fleet, the launcher takes a worker's word that checks passed, and a worker offers to run them. */
  worker_checks: z.optional(z.boolean()),
  /** Commands that every item must pass on the merged tree. */
  gates: z.optional(z.array(text)),
  gate_timeout: z.optional(duration),
  scope: z.optional(z.enum(["warn", "enforce"])),
  jobs: z.optional(positiveInteger),
  max_attempts: z.optional(positiveInteger),
  timeout: z.optional(duration),
  stall_timeout: z.optional(duration),
  /** For an agent and all that it starts. */
  max_memory: z.optional(size),
  /** In US dollars. */
  budget: z.optional(z.number().check(z.positive())),
};
