import { expect, test } from "vitest";
import { formatSize, readSize } from "../src/size.js";

test.each([
  ["4GiB", 4 * 2 ** 30],
  [" 512 mib ", 512 * 2 ** 20],
  ["1.5g", 1.5 * 2 ** 30],
  ["2GB", 2e9],
  ["100B", 100],
])("%j is %d bytes", (text, bytes) => {
  expect(readSize(text)).toBe(bytes);
});

test.each(["", "4096", "GiB", "0GiB", "-1GiB", "4 gigs", "1e3MB", "4GiB each", "99999999TiB"])(
  "%j is no size",
  (text) => {
    expect(readSize(text)).toBeUndefined();
  },
);

test.each([
  [0, "0 B"],
  [1536, "1.5 KiB"],
  [2 ** 30 - 1, "1 GiB"],
  [2 ** 51, "2048 TiB"],
])("%d bytes are shown as %s", (bytes, text) => {
  expect(formatSize(bytes)).toBe(text);
});
