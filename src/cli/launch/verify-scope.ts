import { keptPlansOf, type ScopeVerdict, verifyScope } from "../../launcher/control/verify-scope.js";
import { oneLine, plainText, plural } from "../../text.js";
import { mendCommand, regressionText } from "../../tracker/launches/regressions.js";
import type { Session } from "../../tracker/session.js";
import type { Answer } from "../output/answer.js";
import { block } from "../output/table.js";
import { checkListAnswer } from "../present/verification.js";

const MOST_SHOWN = 10;
const BRIEF_OUTPUT = 500;

export async function verifyScopeAnswer(session: Session, reference: string, isDryRun: boolean): Promise<Answer> {
  if (isDryRun) {
    const { scope, plans } = await keptPlansOf(session, reference);
    const checks = plans.flatMap(({ plan, checks }) =>
      checks.map((check) => ({ ...check, name: `${plan.ref}: ${check.name}` })),
    );
    return checkListAnswer({ name: scope, checks });
  }
  const verdict = await verifyScope(session, reference);
  const { scope, passed, plans, regressions, unreadable, uncommitted } = verdict;
  const counts = (status: ScopeVerdict["plans"][number]["status"]): number =>
    plans.filter((plan) => plan.status === status).length;
  const failures = plans
    .flatMap(({ ref, status, checks }) =>
      checks
        .filter((check) => check.status === "failed")
        .map(({ name, output = "" }) => ({ ref, status, name, output })),
    )
    .slice(0, MOST_SHOWN);
  const [first] = regressions;
  return {
    data: verdict,
    brief: {
      ...verdict,
      plans: {
        passed: counts("passed"),
        failed: counts("failed"),
        absent: counts("absent"),
        retired: counts("retired"),
      },
      regressions: regressions.slice(0, MOST_SHOWN),
      unreadable: unreadable.slice(0, MOST_SHOWN),
      failures: failures.map((each) => ({ ...each, output: each.output.slice(-BRIEF_OUTPUT) })),
    },
    hint: unreadable[0]?.hint ?? (first ? mendCommand(first) : "tiller status"),
    ids: plans.flatMap(({ id, status }) => (status === "failed" ? id : [])),
    exitCode: passed ? 0 : 1,
    pretty: (style) => [
      ...failures.flatMap(({ ref, status, name, output }) => [
        `${style.red("✗")} ${style.bold(oneLine(ref))} ${oneLine(name, 200)}${status === "absent" ? " (its work is not in this checkout)" : ""}`,
        ...block(plainText(output).split("\n").slice(-10).join("\n")),
      ]),
      ...(uncommitted ? [] : regressions.slice(0, MOST_SHOWN).map((each) => oneLine(regressionText(each)))),
      ...unreadable.slice(0, MOST_SHOWN).map(({ problem }) => `${style.yellow("Not run:")} ${oneLine(problem)}`),
      `${counts("passed")} of ${plural(plans.length - counts("retired") + unreadable.length, "finished plan")} of ${oneLine(scope)} passed.${counts("retired") > 0 ? ` ${counts("retired")} more are retired.` : ""}`,
      ...(uncommitted
        ? [style.dim("The checkout has uncommitted changes, so nothing was recorded and no commit was blamed.")]
        : []),
    ],
  };
}
