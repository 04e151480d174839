import { parseDuration } from "../../duration.js";
import { badInput } from "../../errors.js";
import type { RollingBudget } from "../../launch/serving.js";
import { CONFIG_PATH } from "../../tracker/config/load-config.js";
import type { Session } from "../../tracker/session.js";
import type { Agent } from "../agents/adapter.js";
import { type AgentSources, chooseAgents, chooseReviewer, escalationsOf, namesInConfig } from "../agents/choose.js";
import { cliOf, formatOf } from "../agents/clis.js";
import { installedAgents } from "../agents/installed.js";
import type { Clone } from "../git/clone.js";
import { type LaunchOptions, launchWords, type Settings, settingsOf } from "./options.js";
import { requireLaunchable } from "./preflight.js";

export interface ServeOptions
  extends Pick<
    LaunchOptions,
    "scope" | "agent" | "agentCmd" | "jobs" | "maxAttempts" | "timeout" | "budget" | "offline" | "queue"
  > {
  /** End when nothing more can start. */
  once?: boolean | undefined;
}

export interface ServiceSettings {
  settings: Settings;
  budget: RollingBudget;
  /** What no budget can limit. */
  warning: string | undefined;
}

/** What each of its launches is given. `--budget` is the service's own, which rolls. */
export function launchOptionsOf(
  { once: _, budget: __, ...options }: ServeOptions,
  scope: string | undefined,
): LaunchOptions {
  return { ...options, scope };
}

export function serveWords({ scope, once, ...options }: ServeOptions): string[] {
  return [
    "serve",
    ...(scope === undefined ? [] : [scope]),
    ...launchWords("", options).slice(2),
    ...(once ? ["--once"] : []),
  ];
}

/** Throws if a service must not run with this config. */
export function serviceSettingsOf(session: Session, clone: Clone, options: ServeOptions): ServiceSettings {
  requireLaunchable(session, "A service");
  const { serve = {} } = session.config;
  const settings = settingsOf(session.config, launchOptionsOf(options, undefined));
  const budget = {
    usd: options.budget === undefined ? serve.budget : settingsOf({}, options).budgetUsd,
    tokens: serve.tokens,
    perMs: parseDuration(String(serve.per ?? "24h"), "per"),
  };
  const reviewers = settings.reviewer ? chooseReviewer(settings.sources, settings.reviewer) : [];
  const agents = options.queue === undefined ? possibleAgents(settings.sources) : [];
  const all = [...agents.flat(), ...reviewers].filter((agent) => agent.paid);
  // A plain command reports neither cost nor tokens, so a budget for it would only be for show.
  const paid = all.filter(({ adapter }) => formatOf(adapter) !== undefined);
  const hasBudget = (budget.usd ?? budget.tokens) !== undefined;
  const unmetered = paid.find(({ adapter }) => cliOf(adapter) === "codex" || cliOf(adapter) === "gemini");
  if (unmetered && budget.tokens === undefined) {
    throw badInput(
      "no_budget",
      `${unmetered.name} is a paid agent that reports no cost, so a service needs a budget in tokens for it.`,
      {
        hint: `Put tokens = 5000000 under [serve] in ${CONFIG_PATH}.`,
      },
    );
  }
  if (paid[0] && !hasBudget) {
    throw badInput("no_budget", `${paid[0].name} is a paid agent, so a service needs a budget.`, {
      hint: `Add --budget 20, or put budget = 20 under [serve] in ${CONFIG_PATH}.`,
    });
  }
  const { agentFlag, commandFlag, defaultAgent } = settings.sources;
  if (agents[0] && (agentFlag ?? commandFlag ?? defaultAgent) !== undefined)
    installedAgents(agents[0], clone.env, clone.root);
  const warning =
    options.queue !== undefined && !hasBudget
      ? "It has no budget, and cannot tell whether the workers' agents are paid."
      : all.length > paid.length
        ? "A plain command reports no cost, so no budget limits what it spends."
        : undefined;
  return { settings, budget, warning };
}

/** Each with its fallbacks, the default first. Without a flag, a plan may choose any that the config names. */
function possibleAgents(sources: AgentSources): Agent[][] {
  const wish = { label: "this service", run: ":" };
  const isFixed = (sources.agentFlag ?? sources.commandFlag) !== undefined;
  const others = isFixed ? escalationsOf(sources, wish) : namesInConfig(sources).filter((name) => name !== undefined);
  const first = isFixed || others.length === 0 ? [chooseAgents(sources, wish)] : [];
  return [...first, ...others.map((takeover) => chooseAgents(sources, { ...wish, takeover }))];
}
