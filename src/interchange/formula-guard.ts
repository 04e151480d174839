/** Each of these allows any number of guards first, so that guarding can always be undone. */
const FORMULA = /^'*[\s=+\-@＝＋－＠]/;
/** A spreadsheet saves `007` as 7, `1.10` as 1.1 and `1/2` as a date. Only a short whole number survives it. */
const NUMBER = /^'*(?!(?:0|[1-9]\d{0,10})$)(?:[($€£.]?\d[\d ,./:%)e+-]{0,40}|true|false)$/i;
/**
 * Where the list separator is a semicolon, a spreadsheet does not see the quotes around a cell of a comma-separated
 * file. It then starts a new cell after each semicolon, tab and line end. A list's `- ` is left as it is.
 */
const INNER_FORMULA = /([;\t\r\n])('*)(?=[ "]*(?:=|[+\-@]\S))/g;

/** An apostrophe in front keeps a cell as text in a spreadsheet. */
export function guardCell(text: string): string {
  const inner = text.replace(INNER_FORMULA, "$1'$2");
  return needsGuard(text) ? `'${inner}` : inner;
}

/** A guarded cell is exactly what follows its guard. Any other loses the space that people leave around it. */
export function cellText(cell: string): string {
  const text = cell.startsWith("'") && needsGuard(cell) ? cell.slice(1) : cell.trim();
  return text.includes("'") ? text.replace(INNER_FORMULA, (_, start, guards) => start + guards.slice(1)) : text;
}

function needsGuard(text: string): boolean {
  return FORMULA.test(text) || NUMBER.test(text);
}
