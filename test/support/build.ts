import { execFileSync } from "node:child_process";

/** Some tests drive the built commands, so every run builds them once, first. */
export default function build() {
  if (process.env.KEELSON_TEST_BUILT) return;
  execFileSync(process.execPath, ["scripts/build.mjs"], { stdio: "inherit" });
  process.env.KEELSON_TEST_BUILT = "1";
}
