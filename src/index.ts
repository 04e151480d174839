// Everything here is supported for ever, so add to it with care.
export { KeelsonError } from "./errors.js";
export { openTracker, type Tracker, type TrackerOptions } from "./tracker/library.js";
export type { NewTicket, TicketChanges, TicketList, TicketQuery, TicketSummary, TicketView } from "./tracker/shapes.js";
