const DECIMAL = ["B", "kB", "MB", "GB", "TB"];
const BINARY = ["B", "KiB", "MiB", "GiB", "TiB"];

/** The bytes in a size such as `4GiB`, `512 MB` or `1.5g`. A lone letter is binary, as for Docker. A unit is required. */
export function readSize(text: string): number | undefined {
  const [, amount, unit = ""] = /^(\d+(?:\.\d+)?) ?([a-z]{1,3})$/.exec(text.trim().toLowerCase()) ?? [];
  const decimal = DECIMAL.findIndex((name) => name.toLowerCase() === unit);
  const binary = BINARY.findIndex((name) => [name, name.charAt(0)].some((form) => form.toLowerCase() === unit));
  if (decimal < 0 && binary < 0) return undefined;
  const bytes = Math.round(Number(amount) * (decimal < 0 ? 1024 ** binary : 1000 ** decimal));
  return bytes > 0 && Number.isSafeInteger(bytes) ? bytes : undefined;
}

/** Such as `1.5 GiB`. */
export function formatSize(bytes: number): string {
  const inUnit = (power: number): number => Math.round((bytes / 1024 ** power) * 10) / 10;
  const fitting = BINARY.findIndex((_, power) => inUnit(power) < 1024);
  const power = fitting < 0 ? BINARY.length - 1 : fitting;
  return `${inUnit(power)} ${BINARY[power]}`;
}
