import * as z from "zod/mini";

export const specEvents = {
  "spec.drafted": z.object({ name: z.string() }),
};
