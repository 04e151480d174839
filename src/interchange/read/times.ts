import { Flaw, quoted } from "../findings.js";

/** Whether 01/02/2024 starts with the day or the month. */
export type DateOrder = "dmy" | "mdy";

type Day = [year: number, month: number, day: number];

const LONGEST = 100;
const MONTHS = "january february march april may june july august september october november december".split(" ");
const LANGUAGES = "fr de es pt it nl pl cs ru sv da nb fi tr hu ko ja zh".split(" ");
const ISO = /^(\d{4})-(\d\d)-(\d\d)T(\d\d):(\d\d):(\d\d)(?:\.(\d+))?(Z|[+-]\d\d:\d\d)$/;
const CLOCK =
  /(?:t|,? (?:at )?)(\d\d?):(\d\d)(?::(\d\d)(?:[.,](\d+))?)? ?([ap]\.?m\.?)? ?(?:z|utc|gmt)?(?:([+-]\d\d(?::?\d\d)?)(?: [a-z]{3,4})?)?$/;
const NUMERIC_DAY = /^(\d\d?)([/.-]) ?(\d\d?)\2 ?(\d{4}|\d\d)(?!\d)/;
const SPREADSHEET_EPOCH = Date.UTC(1899, 11, 30);

/** A time in any usual spelling, as ISO 8601 in UTC. One without a zone is taken to be in UTC. */
export function readTime(value: string | number, order?: DateOrder): string {
  const text = String(value).trim();
  const time = text.length > LONGEST ? Number.NaN : (fromIso(text) ?? fromNumber(text) ?? fromWords(text, order));
  // The years that ISO 8601 writes with four digits.
  if (!(time >= -62167219200000 && time < 253402300800000)) {
    throw new Flaw(`${quoted(value)} is not a date that can be read; write it as 2024-03-31 14:05`);
  }
  return new Date(time).toISOString();
}

/** The order that these dates prove, if they prove just one. */
export function provenOrder(values: Iterable<string>): DateOrder | undefined {
  const proven = new Set<DateOrder>();
  for (const value of values) {
    const [, first, , second] = NUMERIC_DAY.exec(value.trim()) ?? [];
    if (Number(first) > 12) proven.add("dmy");
    if (Number(second) > 12) proven.add("mdy");
  }
  return proven.size === 1 ? [...proven][0] : undefined;
}

/** The spelling that programs write, and so the one that has to be quick. */
function fromIso(text: string): number | undefined {
  const match = ISO.exec(text);
  return match && Number(match[3]) <= 28 ? Date.parse(text) : undefined;
}

/** A count since 1970, whose length tells its unit, or a spreadsheet's count of days. */
function fromNumber(text: string): number | undefined {
  const digits = /^(\d+)(?:[.,]\d+)?$/.exec(text)?.[1]?.length;
  if (digits === undefined || digits === 8) return undefined;
  const count = Number(text.replace(",", "."));
  if (digits === 5) return SPREADSHEET_EPOCH + Math.round(count * 86_400) * 1000;
  if (digits < 9) return Number.NaN;
  if (digits <= 10) return Math.round(count * 1000);
  return Number(text.slice(0, digits - (digits > 16 ? 6 : digits > 13 ? 3 : 0)));
}

function fromWords(original: string, order: DateOrder | undefined): number {
  const text = original
    .toLowerCase()
    .replace(/\s+/g, " ")
    .replace(/ \(.*\)$/, "")
    .replace(/ (오전|오후|午前|午後|上午|下午) ?([\d:]+)$/, " $2 $1")
    .replace(/(?:오전|午前|上午|a\. m\.)$/, "am")
    .replace(/(?:오후|午後|下午|p\. m\.)$/, "pm")
    .replace(/^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? /, "");
  const clock = CLOCK.exec(text);
  const day = readDay(text.slice(0, clock?.index), order, original);
  if (day === undefined) return Number.NaN;
  const date = new Date(0);
  date.setUTCFullYear(day[0], day[1] - 1, day[2]);
  if (date.getUTCMonth() !== day[1] - 1) return Number.NaN;
  return date.getTime() + (clock ? sinceMidnight(clock) : 0);
}

function sinceMidnight([, hour, minute, second = "0", fraction = "", half, zone]: RegExpExecArray): number {
  if (Number(hour) > (half ? 12 : 23) || Number(minute) > 59 || Number(second) > 60) return Number.NaN;
  const hours = half ? (Number(hour) % 12) + (half.startsWith("p") ? 12 : 0) : Number(hour);
  const digits = zone?.replace(":", "") ?? "+00";
  const offset = (Number(digits.slice(1, 3)) * 60 + Number(digits.slice(3))) * (digits.startsWith("-") ? -1 : 1);
  const milliseconds = Number(fraction.slice(0, 3).padEnd(3, "0"));
  return ((hours * 60 + Number(minute) - offset) * 60 + Number(second)) * 1000 + milliseconds;
}

function readDay(text: string, order: DateOrder | undefined, original: string): Day | undefined {
  const yearFirst = /^(\d{4})[/.年-] ?(\d\d?)[/.月-] ?(\d\d?)日?$/.exec(text) ?? /^(\d{4})(\d\d)(\d\d)$/.exec(text);
  if (yearFirst) return [Number(yearFirst[1]), Number(yearFirst[2]), Number(yearFirst[3])];
  const [whole, first, separator, second, year = ""] = NUMERIC_DAY.exec(text) ?? [];
  if (whole !== text) return readNamedMonth(text);
  const [a, b] = [Number(first), Number(second)];
  // Nobody writes the month first with dots.
  const meant = order ?? (a > 12 || a === b || separator === "." ? "dmy" : b > 12 ? "mdy" : undefined);
  if (meant === undefined) {
    throw new Flaw(
      `the date ${quoted(original)} is ambiguous: it could start with the day or the month`,
      "Add --date-order dmy if the day comes first, or --date-order mdy if the month does.",
    );
  }
  return meant === "dmy" ? [fullYear(year), b, a] : [fullYear(year), a, b];
}

function readNamedMonth(text: string): Day | undefined {
  const parts = text.replace(/(?<=\d)(?:st|nd|rd|th)/, "").split(/[ ,./-]+/);
  const name = parts.find((part) => /\p{L}/u.test(part)) ?? "";
  const english = name.length < 3 ? -1 : MONTHS.findIndex((full) => full.startsWith(name));
  const month = english + 1 || (foreignMonths().get(name.normalize()) ?? 0);
  const numbers = parts.filter((part) => /^\d+$/.test(part));
  const [day = "", year = ""] = numbers[0]?.length === 4 ? numbers.toReversed() : numbers;
  if (month === 0 || parts.length !== 3 || day.length > 2 || ![2, 4].includes(year.length)) return undefined;
  return [fullYear(year), month, Number(day)];
}

let monthsByName: Map<string, number> | undefined;

/** The names of months in Jira's languages, and their beginnings. One that could mean two months gives 0. */
function foreignMonths(): Map<string, number> {
  if (monthsByName) return monthsByName;
  // Java's older German abbreviation, which Intl lacks.
  const months = new Map([["mrz", 3]]);
  // Some languages inflect the month when it follows a day.
  const styles = [{ month: "long" }, { month: "short" }, { month: "long", day: "numeric" }] as const;
  for (const format of LANGUAGES.flatMap((language) =>
    styles.map((style) => new Intl.DateTimeFormat(language, { ...style, timeZone: "UTC" })),
  )) {
    for (let month = 1; month <= 12; month += 1) {
      const text = format.format(Date.UTC(2024, month - 1, 28)).toLowerCase();
      const name = text.replace(/28[일日.]?| de /g, "").replace(/[\s.]/g, "");
      for (let length = Math.min(3, name.length); length <= name.length; length += 1) {
        const start = name.slice(0, length);
        months.set(start, (months.get(start) ?? month) === month ? month : 0);
      }
    }
  }
  monthsByName = months;
  return months;
}

function fullYear(digits: string): number {
  const year = Number(digits);
  return digits.length > 2 ? year : year + (year < 70 ? 2000 : 1900);
}
