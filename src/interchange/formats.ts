/** Kept apart from the readers and writers, so that help can name the formats without loading them. */
const TRACKER_FORMATS = ["beads", "dso", "gsd", "tiller", "github", "csv", "markdown", "jsonl"] as const;
export type TrackerFormat = (typeof TRACKER_FORMATS)[number];

/** The task lists that coding agents' tools keep in a repository. */
export const LIST_FORMATS = ["spec-kit", "kiro", "openspec", "superpowers", "taskmaster", "backlog", "ralph"] as const;
export type ListFormat = (typeof LIST_FORMATS)[number];

export const IMPORT_FORMATS = [...TRACKER_FORMATS, ...LIST_FORMATS, "auto"] as const;
export type ImportFormat = (typeof IMPORT_FORMATS)[number];

export function isListFormat(format: unknown): format is ListFormat {
  return LIST_FORMATS.some((each) => each === format);
}

export const EXPORT_FORMATS = ["jsonl", "beads", "csv", "markdown"] as const;
export type ExportFormat = (typeof EXPORT_FORMATS)[number];
