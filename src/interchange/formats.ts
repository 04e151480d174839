/** Kept apart from the readers and writers, so that help can name the formats without loading them. */
export const IMPORT_FORMATS = ["beads", "dso", "gsd", "tiller", "github", "csv", "markdown", "jsonl"] as const;
export type ImportFormat = (typeof IMPORT_FORMATS)[number];

export const EXPORT_FORMATS = ["jsonl", "beads", "csv", "markdown"] as const;
export type ExportFormat = (typeof EXPORT_FORMATS)[number];
