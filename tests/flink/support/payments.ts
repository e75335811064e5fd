import type { Json } from "./exact-json";
import { type Report, type Request, last, withFlink } from "./flink";

export const PAYMENTS_JOB = "savescope.basics.payments.PaymentsJob";

export interface PaymentsRestore extends Pick<Request, "uids" | "backend" | "parallelism" | "allowNonRestoredState"> {
  /** Keys to look up besides the example's own, by the operator's usual UID. */
  newKeys?: Record<string, Json[]>;
}

/**
 * Has Flink 2.2 start the job behind examples/payments from a savepoint, and gives all that the job sees, under the
 * operators' usual UIDs: `(await restorePayments(path, { uids: { accounts: "accounts-v2" } })).accounts.keyed`.
 */
export function restorePayments(
  savepoint: string,
  { newKeys = {}, ...request }: PaymentsRestore = {},
): Promise<Report> {
  return withFlink("basics", "2.2", async (flink) => {
    const { reports } = await flink.call(PAYMENTS_JOB, {
      ...request,
      restore: savepoint,
      steps: [{ report: newKeys }],
    });
    return last(reports);
  });
}
