const COMMON_WORDS = new Set(
  `about add after all also always and any are because been before being both but can cannot could does done each
  every for from get give had has have how into its just like made make may more most much must need never new not
  now off once one only other our out over own people phase same should some still such take than that the their them
  then there these they this those through today too two under until use used user very want was were what when where
  which while who why will with without work would yet you your`.split(/\s+/),
);

/** The telling words of a text, in order and with repeats, cut to a stem that also finds their other forms. */
export function termsOf(text: string): string[] {
  const words = text.replace(/(\p{Ll})(\p{Lu})/gu, "$1 $2").match(/\p{L}[\p{L}\p{M}\p{N}]{2,}/gu) ?? [];
  return words
    .map((word) => word.toLowerCase())
    .filter((word) => word.length <= 40 && !COMMON_WORDS.has(word))
    .map((word) => word.replace(/(?<=...)(?<![su])s$/, "").replace(/(?<=.{4})(?:ing|ed)$/, ""))
    .filter((term) => !COMMON_WORDS.has(term));
}
