import { badInput } from "../errors.js";
import type { Window } from "../store/index/listing.js";
import type { Page } from "./shapes.js";

export const DEFAULT_ROWS = 50;

export function windowOf({ limit = DEFAULT_ROWS, offset = 0, allRows }: Page): Window {
  if (![limit, offset].every((value) => Number.isSafeInteger(value) && value >= 0)) {
    throw badInput("bad_page", "The limit and the offset must be whole numbers, 0 or more.", {
      hint: "For example: --limit 50 --offset 50",
    });
  }
  return { limit: allRows ? Number.POSITIVE_INFINITY : limit, offset };
}

export function pageOf<T>(items: readonly T[], page: Page): T[] {
  const { limit, offset } = windowOf(page);
  return items.slice(offset, offset + limit);
}
