import type { AnswerOf, QueryName } from "../../queries.js";
import type { Reply } from "../../replies.js";
import { type Params, queryString } from "../route.js";
import { askExport } from "./exported.js";
import { callServer } from "./server.js";

/** The page is a copy made by `tiller board --export`, with no server behind it. */
export const isExport = document.documentElement.hasAttribute("data-export");

export function ask<Name extends QueryName>(name: Name, params: Params): Promise<Reply<AnswerOf<Name>>> {
  return isExport ? askExport(name, params) : callServer(`${name}${queryString(params)}`);
}
