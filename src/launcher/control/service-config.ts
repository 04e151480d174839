import { statSync } from "node:fs";
import { join } from "node:path";
import { CONFIG_PATH, loadConfig } from "../../tracker/config/load-config.js";
import type { Session } from "../../tracker/session.js";
import { type Clone, cloneOf } from "../git/clone.js";
import { type ServeOptions, type ServiceSettings, serviceSettingsOf } from "../prepare/service-options.js";
import { type OwnChecker, openChecker } from "./own-checker.js";

/** One good reading of the config, and the worktrees of the launches that were begun under it. */
export class ServiceConfig {
  private users = 0;
  private opened: Promise<OwnChecker> | undefined;
  private isReplaced = false;

  private constructor(
    readonly session: Session,
    readonly clone: Clone,
    readonly terms: ServiceSettings,
  ) {}

  static async of(session: Session, options: ServeOptions): Promise<ServiceConfig> {
    const clone = await cloneOf(session);
    return new ServiceConfig(session, clone, serviceSettingsOf(session, clone, options));
  }

  /** It changes when the file does. */
  fileStamp(): string {
    const stats = statSync(join(this.clone.root, CONFIG_PATH), { throwIfNoEntry: false });
    return `${stats?.ino} ${stats?.size} ${stats?.ctimeMs}`;
  }

  /** Undefined if the file says the same as before. Throws if it is no good. */
  async reload(options: ServeOptions): Promise<ServiceConfig | undefined> {
    const { session } = this;
    const config = await loadConfig(session.repository);
    return JSON.stringify(config) === JSON.stringify(session.config)
      ? undefined
      : ServiceConfig.of({ ...session, config }, options);
  }

  /** Installs are kept from one launch to the next. */
  async use<T>(task: (worktrees: OwnChecker) => Promise<T>): Promise<T> {
    this.users++;
    try {
      this.opened ??= this.open();
      const worktrees = await this.opened.catch((error) => {
        this.opened = undefined;
        throw error;
      });
      return await task(worktrees);
    } finally {
      this.users--;
      if (this.isReplaced) await this.retire();
    }
  }

  /** Its worktrees go once its last launch has ended. */
  async retire(): Promise<void> {
    this.isReplaced = true;
    const { opened } = this;
    if (this.users > 0) return;
    this.opened = undefined;
    await (await opened)?.close();
  }

  /** At the service's end. Opening the worktrees, if no launch has, takes over those of a service that was killed. */
  async close(): Promise<void> {
    await this.use(async () => {}).catch(() => {});
    await this.retire();
  }

  private async open(): Promise<OwnChecker> {
    for (let number = 1; ; number++) {
      const opened = await openChecker(this.clone, this.terms.settings, `serve-${number}`);
      if (opened) return opened;
    }
  }
}
