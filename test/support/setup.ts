import fc from "fast-check";
import { afterAll } from "vitest";
import { removeScratchFolders } from "./repository.js";

fc.configureGlobal({ seed: Number(process.env.SEED ?? 20261) });
afterAll(removeScratchFolders);
