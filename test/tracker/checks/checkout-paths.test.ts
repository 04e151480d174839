import { expect, test } from "vitest";
import { withoutCheckoutPaths } from "../../../src/tracker/checks/checkout-paths.js";

test("paths in the user's checkout become relative, and its neighbours are left alone", () => {
  const text = "cd /code/app && see /code/app/.tiller/worktrees/merge-x/a.ts, not /code/app2 or /code/app.old";
  expect(withoutCheckoutPaths(text, "/code/app")).toBe("cd . && see ./a.ts, not /code/app2 or /code/app.old");
  expect(withoutCheckoutPaths("at file:///code/app/a.mjs:3", "/code/app")).toBe("at ./a.mjs:3");
});

test("a checkout at /app loses its worktrees' paths, and a route of that name stays", () => {
  expect(withoutCheckoutPaths("GET /app/login in /app/.tiller/worktrees/x/a.ts", "/app")).toBe(
    "GET /app/login in ./a.ts",
  );
});
