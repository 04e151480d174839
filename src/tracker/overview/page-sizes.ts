// Apart from the queries, because the board's page needs these numbers and must not bundle the store.

export const COLUMN_ROWS = 25;
export const HISTORY_ROWS = 50;
