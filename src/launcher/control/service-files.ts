import { rmSync } from "node:fs";
import { join } from "node:path";
import type { Point } from "../../tracker/launches/points.js";
import { type ServiceView, serviceFolder } from "../../tracker/launches/services.js";
import { readRecord, writeRecord } from "../local-files.js";
import { giveUpOwnership, takeOwnership } from "../processes/ownership.js";

/** A service's latest decision points. `first` is the number of those before them. */
export interface Journal {
  first: number;
  entries: { point: Point; launch: string | null }[];
}

const JOURNAL_LENGTH = 200;

/** The local files of one of this clone's services. */
export class ServiceFiles {
  readonly folder: string;
  readonly owners: string;
  /** Asks it to stop. */
  readonly stop: string;
  private shown = "";

  constructor(
    stateDir: string,
    readonly number: number,
  ) {
    this.folder = serviceFolder(stateDir, number);
    this.owners = join(this.folder, "owners");
    this.stop = join(this.folder, "stop");
  }

  /** Those of the lowest number that no live service has. */
  static take(stateDir: string): ServiceFiles {
    for (let number = 1; ; number++) {
      const files = new ServiceFiles(stateDir, number);
      if (!takeOwnership(files.owners)) continue;
      rmSync(files.stop, { force: true });
      return files;
    }
  }

  show(view: ServiceView): void {
    if (JSON.stringify(view) !== this.shown) writeRecord(join(this.folder, "service.json"), view);
    this.shown = JSON.stringify(view);
  }

  journal(): Journal {
    return readRecord<Journal>(join(this.folder, "points.json")) ?? { first: 0, entries: [] };
  }

  note(point: Point, launch: string | null): void {
    const { first, entries } = this.journal();
    const all = [...entries, { point: { ...point, detail: point.detail?.slice(0, 4000) }, launch }];
    const dropped = Math.max(0, all.length - JOURNAL_LENGTH);
    writeRecord(join(this.folder, "points.json"), {
      first: first + dropped,
      entries: all.slice(dropped),
    } satisfies Journal);
  }

  giveUp(): void {
    rmSync(join(this.folder, "service.json"), { force: true });
    giveUpOwnership(this.owners);
  }
}
