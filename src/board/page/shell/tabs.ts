export const TABS = [
  { view: "needs", title: "Needs you", icon: "inbox" },
  { view: "waves", title: "Waves", icon: "waves" },
  { view: "tickets", title: "Tickets", icon: "columns" },
  { view: "history", title: "History", icon: "clock" },
  { view: "stats", title: "Stats", icon: "chart" },
] as const;
