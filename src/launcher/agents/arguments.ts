/** One word, `--name=value`, so that a value from a plan can never be read as another flag. */
export function option(name: string, value: string | number | undefined): string[] {
  return value === undefined ? [] : [`--${name}=${value}`];
}
