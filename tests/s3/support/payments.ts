import { type Flink, type Report, type Request, last, withFlink } from "../../flink/support/flink";
import type { PaymentsRestore } from "../../flink/support/payments";
import { expectLoopback, KEYS } from "./buckets";

/** Runs the job behind examples/payments on Flink 2.2, whose own S3 file system serves s3:// and s3p:// paths. */
export function withPaymentsOnS3<T>(
  endpoint: string,
  action: (run: (request: Request) => ReturnType<Flink["call"]>) => Promise<T>,
): Promise<T> {
  expectLoopback(endpoint);
  const s3 = {
    "s3.endpoint": endpoint,
    "s3.path.style.access": true,
    "s3.access-key": KEYS.accessKeyId,
    "s3.secret-key": KEYS.secretAccessKey,
    "s3.use-instance-credentials": false,
  };
  const job = "savescope.s3.PaymentsInBucketJob";
  return withFlink(
    "s3",
    "2.2",
    (flink) => action((request) => flink.call(job, { ...request, config: { ...request.config, ...s3 } })),
    ["-Dcom.amazonaws.sdk.disableEc2Metadata=true"],
  );
}

/** Like `restorePayments`, from a location in S3. */
export function restorePaymentsFromS3(
  endpoint: string,
  savepoint: string,
  { newKeys = {}, ...request }: PaymentsRestore = {},
): Promise<Report> {
  return withPaymentsOnS3(endpoint, async (run) =>
    last((await run({ ...request, restore: savepoint, steps: [{ report: newKeys }] })).reports),
  );
}
