import { expect, test } from "vitest";
import { provenOrder, readTime } from "../../src/interchange/read/times.js";

test.each([
  "2024-03-31T14:05:00Z",
  "2024-03-31T07:05:00.000000999-07:00",
  "2024-03-31 14:05",
  "2024-03-31 19:35:00 +0530",
  "2024-03-31 15:05:00 +0100 CET",
  "2024/3/31 2:05 PM",
  "31.03.2024 14:05",
  "31/03/2024 14:05:00",
  "3/31/24 2:05 pm",
  "31/Mar/24 2:05 PM",
  "March 31st, 2024 at 2:05\u202fPM",
  "Sun, 31 Mar 2024 14:05:00 GMT",
  "Sun Mar 31 2024 16:05:00 GMT+0200 (Central European Summer Time)",
  "1711893900",
  "1711893900000",
  "1711893900000999999",
  "45382.5868055556",
])("%s is one and the same time", (spelling) => {
  expect(readTime(spelling)).toBe("2024-03-31T14:05:00.000Z");
});

test("nanoseconds are cut, not rounded, and midnight and noon are told apart", () => {
  expect(readTime("2024-03-01T00:00:00.999999999Z")).toBe("2024-03-01T00:00:00.999Z");
  expect(readTime("2024-03-31T00:00:00.999999999Z")).toBe("2024-03-31T00:00:00.999Z");
  expect(readTime("1 Mar 2024 12:00 AM")).toBe("2024-03-01T00:00:00.000Z");
  expect(readTime("1 Mar 2024 12:00 PM")).toBe("2024-03-01T12:00:00.000Z");
});

test.each([
  "2024-02-30",
  "2023-02-29T00:00:00Z",
  "2024-13-01T00:00:00Z",
  "31/31/2024",
  "soon",
  "7",
  "2024-03-01 10:00 CST",
])("%s is refused, not bent into some date", (spelling) => expect(() => readTime(spelling)).toThrow("is not a date"));

test("a date that reads both ways needs an order, which other dates can prove", () => {
  expect(() => readTime("01/02/2024")).toThrow("ambiguous");
  expect(readTime("01/02/2024", provenOrder(["13/02/2024"]))).toBe("2024-02-01T00:00:00.000Z");
  expect(readTime("01/02/2024", provenOrder(["02/13/2024"]))).toBe("2024-01-02T00:00:00.000Z");
  expect(provenOrder(["13/02/2024", "02/13/2024"])).toBeUndefined();
});

test.each([
  ["05/août/25 2:47 PM", "2025-08-05T14:47"],
  ["05/juil./25 14:47", "2025-07-05T14:47"],
  ["04/ago/26 8:41 p. m.", "2026-08-04T20:41"],
  ["18/out/26", "2026-10-18T00:00"],
  ["01/Mrz/24 9:00", "2024-03-01T09:00"],
  ["01/Mär/24 9:00", "2024-03-01T09:00"],
  ["03/мая/24 9:00", "2024-05-03T09:00"],
  ["07/10월/26 8:41 오후", "2026-10-07T20:41"],
  ["07/1월/26 오전 12:41", "2026-01-07T00:41"],
  ["07/十一月/26 8:41 下午", "2026-11-07T20:41"],
  ["07/3月/26 8:41 午前", "2026-03-07T08:41"],
])("%s is read in its own language", (written, time) => {
  expect(readTime(written)).toBe(`${time}:00.000Z`);
});

test("the start of two months' names is refused", () => {
  expect(() => readTime("05/jui/25")).toThrow("is not a date");
});
