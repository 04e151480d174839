import * as z from "zod/mini";
import { count, optionalText, time } from "./scalars.js";
import { RELATIONS } from "./vocabulary.js";

/** One field's value on each side. A long value is stored as its hash. */
const pair = z.object({
  here: z.string(),
  there: z.string(),
  /** Why the two were left to differ. */
  left: optionalText,
  /** How many transitions the ticket's run had made when the host's status came into conflict with it. */
  transitions: z.optional(count),
});

/** What ties a ticket to an issue on a host. Each one takes the place of the last, except that `comments` add up. */
export const bridgeLink = z.object({
  host: z.string(),
  /** The repository or the project. */
  home: z.string(),
  /** The number or key. Absent while it is still to be created. */
  key: optionalText,
  /** The host's id for it, which outlasts a renaming of its home. */
  id: optionalText,
  /** The ticket came first, and the bridge made the issue. */
  made_here: z.optional(z.boolean()),
  /** The host's time of the newest version that has been merged. */
  updated_at: z.optional(time),
  /** The last-synced values. A string is the value on both sides, and an absent field was empty on both. */
  synced: z.record(z.string(), z.union([z.string(), pair])),
  /** Writes that were about to be sent. Whether they arrived is learned by reading the issue. */
  sending: z.optional(z.record(z.string(), pair)),
  sending_at: z.optional(time),
  /** The parents and links that the issue states, by the other issue's key. `text` ones come from its description. */
  edges: z.optional(
    z.array(
      z.object({
        relation: z.enum([...RELATIONS, "parent"]),
        other: z.string(),
        inward: z.optional(z.boolean()),
        text: z.optional(z.boolean()),
      }),
    ),
  ),
  /** The key here of each comment, by the host's id for it. */
  comments: z.optional(z.record(z.string(), z.string())),
  /** The version of the issue whose history was last read, to learn who wrote and labelled it. */
  vetted_at: z.optional(time),
  /** What became of an issue that is no longer there. */
  gone: optionalText,
});

export type BridgeLink = z.infer<typeof bridgeLink>;
export type SyncedPair = z.infer<typeof pair>;
