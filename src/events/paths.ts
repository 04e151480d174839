const EVENT_PATH =
  /^events\/([a-z])\/([a-z0-9])\/(\1\2[a-z0-9]{8})\/\d{4,}-([a-z][a-z0-9_.]*)-([0-9a-f]{16,64})\.json$/;
const SUBJECT_FOLDER = /^events\/([a-z])\/([a-z0-9])\/(\1\2[a-z0-9]{8})\//;

export interface EventName {
  subject: string;
  type: string;
  id: string;
}

/** Two shard levels keep the trees that each commit rewrites small. */
export function subjectFolder(subject: string): string {
  return `events/${subject[0]}/${subject[1]}/${subject}`;
}

export function eventPath(event: EventName & { seq: number }): string {
  return `${subjectFolder(event.subject)}/${String(event.seq).padStart(4, "0")}-${event.type}-${event.id}.json`;
}

export function parseEventPath(path: string): EventName | undefined {
  const [, , , subject, type, id] = EVENT_PATH.exec(path) ?? [];
  return subject && type && id ? { subject, type, id } : undefined;
}

/** The subject in whose folder the path lies, whether or not it is named like an event. */
export function subjectOfPath(path: string): string | undefined {
  return SUBJECT_FOLDER.exec(path)?.[3];
}
