import { expect, test } from "vitest";
import { withoutCheckoutPaths } from "../../../src/tracker/checks/checkout-paths.js";

test("paths in a folder become relative, and its neighbours are left alone", () => {
  const text = "cd /code/app && see /code/app/a.ts, not /code/app2 or /code/app.old";
  expect(withoutCheckoutPaths(text, "/code/app")).toBe("cd . && see ./a.ts, not /code/app2 or /code/app.old");
  expect(withoutCheckoutPaths("at file:///code/app/a.mjs:3", "/code/app")).toBe("at ./a.mjs:3");
});

test("the same file in two folders stays two paths", () => {
  const text = withoutCheckoutPaths("/state/x/a.ts differs from /code/app/a.ts", "/state/x");
  expect(withoutCheckoutPaths(text, "/code/app", "<checkout>")).toBe("./a.ts differs from <checkout>/a.ts");
});

test("a checkout at /app is not taken for the route of that name", () => {
  expect(withoutCheckoutPaths("GET /app/login", "/app")).toBe("GET /app/login");
});
