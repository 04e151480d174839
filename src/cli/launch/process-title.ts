/** Takes a password off the command line as `ps` shows it, to other users and to the agents whose output is logged. */
export function hideCredentials(title: string, queue: string | undefined): void {
  if (queue?.includes("@")) process.title = title;
}
