/**
 * Puts `name` in place of a folder's path, which means nothing to another clone, and which an agent that is shown it
 * goes and works in. Give each folder of one text a name of its own, so that different paths stay different.
 */
export function withoutCheckoutPaths(text: string, root: string, name: string = "."): string {
  // A root such as /app could as well be a route.
  if (root.lastIndexOf("/") === 0) return text;
  const literal = root.replace(/[.*+?^${}()|[\]\\]/g, "\\$&");
  return text.replace(new RegExp(`(?<![\\w.-])(?:file://)?${literal}(?![\\w-]|\\.\\w)`, "g"), name);
}
