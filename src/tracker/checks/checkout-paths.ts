/**
 * Makes the paths in a checkout and in its attempts' worktrees relative. They mean nothing to another clone,
 * and an agent that is shown one goes and works there.
 */
export function withoutCheckoutPaths(text: string, root: string): string {
  const literal = root.replace(/[.*+?^${}()|[\]\\]/g, "\\$&");
  // On its own, a root such as /app could as well be a route.
  const worktree = `(?:/\\.tiller/worktrees/[\\w-]+)${root.lastIndexOf("/") > 0 ? "?" : ""}`;
  return text.replace(new RegExp(`(?<![\\w.-])(?:file://)?${literal}${worktree}(?![\\w-]|\\.\\w)`, "g"), ".");
}
