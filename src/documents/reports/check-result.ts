/** The evidence for one check, as it is stored. */
export interface CheckResult {
  name: string;
  kind: "automated" | "manual";
  status: "passed" | "failed" | "not_checked";
  command?: string;
  exit_code?: number;
  output?: string;
  duration_ms?: number;
}
