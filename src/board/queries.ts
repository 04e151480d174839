import * as z from "zod/mini";
import { TICKET_TYPES } from "../events/vocabulary.js";
import { listColumns, listFacets } from "../tracker/overview/columns.js";
import { listHappenings } from "../tracker/overview/happenings.js";
import { listNeeds } from "../tracker/overview/needs.js";
import { HISTORY_ROWS } from "../tracker/overview/page-sizes.js";
import { listScopes } from "../tracker/overview/scopes.js";
import { showStats } from "../tracker/overview/stats.js";
import { showWaveMap } from "../tracker/overview/wave-map.js";
import { showAttemptDiff } from "./attempt-change.js";
import { endpoint, optionalRef, optionalText, ref } from "./endpoint.js";
import { listResumable, liveSummary, liveTimeline } from "./launches.js";
import { liveDossier } from "./live-attempt.js";
import { logTailOf } from "./log-tail.js";

const position = z.optional(z.pipe(z.string().check(z.regex(/^\d{1,9}$/)), z.transform(Number)));

/** All that the page can ask. No parameter makes an answer larger than one page. */
export const QUERIES = {
  summary: endpoint({}, liveSummary),
  needs: endpoint({}, listNeeds),
  scopes: endpoint({ scope: optionalRef }, (session, { scope }) => listScopes(session, scope)),
  waves: endpoint({ scope: optionalRef, page: position }, (session, { scope, page }) =>
    showWaveMap(session, scope, page),
  ),
  timeline: endpoint({ scope: optionalRef, launch: optionalText }, (session, { scope, launch }) =>
    liveTimeline(session, scope, launch),
  ),
  stats: endpoint({ scope: optionalRef }, (session, { scope }) => showStats(session, { scope, ignoresFocus: true })),
  facets: endpoint({}, listFacets),
  columns: endpoint(
    {
      q: optionalText,
      type: z.optional(z.enum(TICKET_TYPES)),
      tag: optionalText,
      assignee: optionalText,
      scope: optionalRef,
      ready: optionalText,
      open: position,
      in_progress: position,
      blocked: position,
      closed: position,
    },
    (session, { q, type, tag, assignee, scope, ready, ...offsets }) =>
      listColumns(session, { words: q, type, tag, assignee, scope, ready: Boolean(ready), offsets }),
  ),
  ticket: endpoint({ ref }, (session, input) => liveDossier(session, input.ref)),
  diff: endpoint({ ref, attempt: z.string(), change: z.string(), file: position }, showAttemptDiff),
  history: endpoint(
    { ref: optionalRef, by: optionalText, since: optionalText, until: optionalText, offset: position },
    (session, query) => listHappenings(session, { ...query, limit: HISTORY_ROWS }),
  ),
  log: endpoint({ ref }, (session, input) => logTailOf(session, input.ref)),
  resumable: endpoint({}, listResumable),
};

export type QueryName = keyof typeof QUERIES;
export type AnswerOf<Name extends QueryName> = Awaited<ReturnType<(typeof QUERIES)[Name]["call"]>>;
