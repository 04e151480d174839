import { eastAsianWidth } from "get-east-asian-width";
import type { Ruler } from "./style.js";

const SEGMENTER = new Intl.Segmenter();
const INVISIBLE = /^[\p{Mn}\p{Me}\p{Cf}\p{Default_Ignorable_Code_Point}]+$/u;
const EMOJI = /\p{Emoji_Presentation}|\p{Emoji}\ufe0f/u;

/** Measures any script. It is slow to load, so an answer takes it only if it has text that needs it. */
export const wideRuler: Ruler = {
  width: (text) => glyphsOf(text).reduce((sum, glyph) => sum + widthOf(glyph), 0),
  start(text, columns): string {
    let kept = "";
    let room = columns;
    for (const { segment } of SEGMENTER.segment(text)) {
      room -= widthOf(segment);
      if (room < 0) break;
      kept += segment;
    }
    return kept;
  },
};

function glyphsOf(text: string): string[] {
  return Array.from(SEGMENTER.segment(text), ({ segment }) => segment);
}

function widthOf(glyph: string): number {
  if (EMOJI.test(glyph)) return 2;
  const visible = [...glyph.normalize()].filter((character) => !INVISIBLE.test(character));
  return visible.reduce((sum, character) => sum + eastAsianWidth(character.codePointAt(0) ?? 0), 0);
}
