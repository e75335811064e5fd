import { type Flink, type Report, type Request, last, withFlink } from "../../flink/support/flink";
import type { PaymentsRestore } from "../../flink/support/payments";
import { expectLoopback, KEYS } from "./buckets";
import { Proxy } from "./proxy";

/** Runs the job behind examples/payments on Flink 2.2, whose own S3 file system serves s3:// and s3p:// paths. */
export async function withPaymentsOnS3<T>(
  endpoint: string,
  action: (run: (request: Request) => ReturnType<Flink["call"]>) => Promise<T>,
): Promise<T> {
  expectLoopback(endpoint);
  const proxy = await new Proxy(endpoint).start();
  // SeaweedFS answers a HEAD of `folder/` with an empty object, where Amazon has none. Flink would take it for a file.
  proxy.rule = ({ operation, path }) =>
    operation === "head" && /^\/[^/]+\/.+\/$/.test(path) ? { status: 404, code: "NotFound" } : undefined;
  const s3 = {
    "s3.endpoint": proxy.endpoint,
    "s3.path.style.access": true,
    "s3.access-key": KEYS.accessKeyId,
    "s3.secret-key": KEYS.secretAccessKey,
    "s3.use-instance-credentials": false,
  };
  const run = (flink: Flink, request: Request) =>
    flink.call("savescope.s3.PaymentsInBucketJob", { ...request, config: { ...request.config, ...s3 } });
  const jvmFlags = ["-Dcom.amazonaws.sdk.disableEc2Metadata=true"];
  return withFlink("s3", "2.2", (flink) => action((request) => run(flink, request)), jvmFlags).finally(() =>
    proxy.stop(),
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
