import type { KeelsonError } from "../errors.js";
import type { Random } from "../events/ids.js";
import type { Env } from "../store/git.js";
import { findRepository, type Repository } from "../store/repository.js";
import { type Progress, Store } from "../store/store.js";
import { loadConfig } from "./config/load-config.js";
import type { Config } from "./config/schema.js";

/** Something that the user should know, though the operation went through. */
export interface Notice {
  message: string;
  /** Part of the work failed, such as the push after a write. The command must not exit 0. */
  failure?: KeelsonError;
}

/** The world outside, as a front end hands it in. */
export interface Surroundings {
  cwd: string;
  env: Env;
  now(): Date;
  random: Random;
  notify(notice: Notice): void;
  progress: Progress;
  /** Who acts. Otherwise it is TILLER_ACTOR, the git identity, or the login name. */
  actor?: string | undefined;
}

/** What every operation takes first. It is plain data: `{ ...session, actor }` acts as someone else. */
export interface Session extends Surroundings {
  repository: Repository;
  config: Config;
  store: Store;
}

export async function openSession(surroundings: Surroundings): Promise<Session> {
  const { cwd, env, now, progress } = surroundings;
  const repository = findRepository(cwd, env);
  const config = await loadConfig(repository, (message) => surroundings.notify({ message }));
  const store = new Store(repository, {
    branch: config.store?.branch ?? "tickets",
    remote: config.sync?.remote ?? "origin",
    lock: config.store?.lock ?? true,
    now,
    progress,
  });
  return { ...surroundings, repository, config, store };
}
