import { expect, test, vi } from "vitest";
import { Sqlite } from "../../../src/store/index/sqlite.js";
import { newClone } from "../../support/clone.js";

test.each(["status", "prime", "ready", "ticket list"])(
  "%s reads no table of tickets from end to end",
  async (words) => {
    const clone = newClone();
    await clone.create("task", "First");
    const { rows } = Sqlite.prototype;
    const steps: { sql: string; detail: string }[] = [];
    const spy = vi.spyOn(Sqlite.prototype, "rows").mockImplementation(function (this: Sqlite, sql, ...values) {
      const plan = rows.call(this, `EXPLAIN QUERY PLAN ${sql}`, ...values) as { detail: string }[];
      steps.push(...plan.map(({ detail }) => ({ sql, detail })));
      return rows.call(this, sql, ...values);
    });
    await clone.json(...words.split(" ")).finally(() => spy.mockRestore());

    expect(steps).not.toEqual([]);
    expect(steps.filter(({ detail }) => /^SCAN (tickets|t|states)( USING.* tickets_by_status)?$/.test(detail))).toEqual(
      [],
    );
  },
);
