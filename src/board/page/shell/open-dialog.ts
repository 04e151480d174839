import { Cell } from "../cell.js";

/** The dialogs that can be opened from anywhere. */
export const openDialog = new Cell<"create" | "shortcuts" | null>(null);
