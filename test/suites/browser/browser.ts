import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import axe from "axe-core";
import { type Browser, type BrowserContextOptions, chromium, type Page } from "playwright-core";
import { afterAll, expect, onTestFinished } from "vitest";

/** Without these, Chromium reaches for Google's servers at every start. */
const OFFLINE = [
  "--disable-gpu",
  "--disable-quic",
  "--no-first-run",
  "--disable-background-networking",
  "--disable-component-update",
  "--disable-sync",
];

/** Every wait is for a condition, so this only says when to give up on a busy machine. */
export const PATIENCE_MS = 120_000;

let starting: Promise<Browser> | undefined;
afterAll(async () => (await starting)?.close());

function findChromium() {
  const folders = process.env.PATH?.split(delimiter) ?? [];
  const candidates = ["chromium", "chromium-browser"].flatMap((name) => folders.map((folder) => join(folder, name)));
  const found = candidates.find(existsSync);
  if (!found) throw new Error("The browser suite needs chromium on the PATH. On Debian: apt-get install chromium");
  return found;
}

/** Opens a page. The test fails if the page logs an error, or asks for anything that is not beside it. */
export async function visit(url: string, options: BrowserContextOptions = {}) {
  starting ??= chromium.launch({ executablePath: findChromium(), args: OFFLINE, timeout: PATIENCE_MS });
  const context = await (await starting).newContext({ viewport: { width: 1280, height: 800 }, ...options });
  context.setDefaultTimeout(PATIENCE_MS);
  const page = await context.newPage();
  const faults: string[] = [];
  const requests: string[] = [];
  page.on("console", (message) => message.type() === "error" && faults.push(message.text()));
  page.on("pageerror", (error) => faults.push(error.message));
  page.on("request", (request) => requests.push(request.url()));
  onTestFinished(async () => {
    await context.close();
    expect(faults).toEqual([]);
    expect(requests.filter((each) => !each.startsWith(new URL(".", url).href))).toEqual([]);
  });
  await page.goto(url);
  return { page, faults, requests };
}

/** A change can show behind a dialog before its answer has closed it, and until then the page takes no typing. */
export async function submitDialog(page: Page, button: string) {
  await page.getByRole("dialog").getByRole("button", { name: button }).click();
  await page.getByRole("dialog").waitFor({ state: "detached" });
}

export function openTab(page: Page, name: string) {
  return page.getByRole("navigation", { name: "Views" }).getByRole("link", { name }).click();
}

/** No serious or critical finding by axe, and no sideways scrolling: in light at this width, and in dark at a narrow one. */
export async function expectAccessible(page: Page) {
  const size = page.viewportSize() ?? { width: 1280, height: 800 };
  if (!(await page.evaluate("'axe' in window"))) await page.evaluate(axe.source);
  for (const [colorScheme, width] of [
    ["dark", 360],
    ["light", size.width],
  ] as const) {
    await page.emulateMedia({ colorScheme });
    await page.setViewportSize({ ...size, width });
    const { violations } = (await page.evaluate(
      "axe.run({ preload: false, resultTypes: ['violations'] })",
    )) as axe.AxeResults;
    const serious = violations.filter(({ impact }) => impact === "serious" || impact === "critical");
    expect(serious.flatMap(({ id, nodes }) => nodes.map(({ html }) => `${id} (${colorScheme}): ${html}`))).toEqual([]);
    expect(await page.evaluate("document.documentElement.scrollWidth")).toBeLessThanOrEqual(width);
  }
}
