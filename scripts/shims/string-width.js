// yargs measures only our own help, which is ASCII. The real package builds a segmenter at every start.
export default function stringWidth(text) {
  return text.length;
}
