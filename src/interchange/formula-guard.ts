/** How a formula starts, after any number of guards, so that guarding can always be undone. */
const FORMULA = /^'*[\s=+\-@＝＋－＠]/;

/** A leading apostrophe keeps a cell as text in a spreadsheet. */
export function guardCell(text: string): string {
  return FORMULA.test(text) ? `'${text}` : text;
}

/** A guarded cell is exactly what follows its guard. Any other loses the space that people leave around it. */
export function cellText(cell: string): string {
  return cell.startsWith("'") && FORMULA.test(cell) ? cell.slice(1) : cell.trim();
}
