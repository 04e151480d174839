/** A Markdown text's HTML comments, and the text without them. One that follows a backtick is code. */
export function splitComments(text: string): { comments: string[]; rest: string } {
  const comments: string[] = [];
  const rest = text.replace(/(?<!`)<!--(?:(?!<!--)[\s\S])*?-->/g, (comment) => {
    comments.push(comment);
    return "";
  });
  return { comments, rest };
}
