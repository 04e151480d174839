import { attemptEvents, launchEvents } from "./launch-events.js";
import { runEvents } from "./run-events.js";
import { specEvents } from "./spec-events.js";
import { ticketEvents } from "./ticket-events.js";

/** The schema of `data` for every event type. Reads never load this file, or zod. */
export const DATA_SCHEMAS = { ...ticketEvents, ...runEvents, ...attemptEvents, ...launchEvents, ...specEvents };
