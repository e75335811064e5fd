import { expect, test } from "vitest";
import { applyChanges, type Change, openSnapshot, verifySnapshot } from "@/lib/index";
import { MIB } from "@/lib/storage/s3/settings";
import { setCells } from "../flink/support/basics-edits";
import { ExpectedState } from "../flink/support/expected-state";
import { last } from "../flink/support/flink";
import { BUCKETS, newLocation } from "./support/buckets";
import { restorePaymentsFromS3, withPaymentsOnS3 } from "./support/payments";
import { behindProxy, buckets, endpoint, EXAMPLE } from "./support/suite";

test("Flink restores from S3 what was written bucket to bucket, from a savepoint and from its own checkpoint", async () => {
  const [savepoint, checkpoints] = [await buckets.uploadFolder(EXAMPLE), newLocation()];
  const { before, checkpoint } = await withPaymentsOnS3(endpoint, async (run) => {
    const config = {
      "execution.checkpointing.dir": checkpoints,
      "state.checkpoints.dir": checkpoints,
      "execution.checkpointing.incremental": true,
      "execution.checkpointing.data-inline-threshold": "0",
    };
    const steps = [{ snapshot: "checkpoint" as const }, { report: {} }];
    const { reports, snapshots } = await run({ restore: savepoint, backend: "rocksdb", config, steps });
    return { before: last(reports), checkpoint: `s3://${BUCKETS[0]}${last(snapshots)}` };
  });
  expect(before.accounts.keyed).toHaveLength(1500);

  // RocksDB's files are many and are read in small ranges, and they lie in shared/, where they are not sought first.
  const reading = await behindProxy();
  const job = checkpoint.replace(/\/chk-\d+$/, "");
  const names = await buckets.names(job);
  const heads = await Promise.all(names.map((name) => buckets.head(`${job}/${name}`)));
  const size = heads.reduce((sum, head) => sum + Number(head.ContentLength), 0);
  expect(names.filter((name) => name.startsWith("shared/")).length).toBeGreaterThan(20);
  const opened = await openSnapshot(checkpoint, { storage: reading.storage });
  expect((await verifySnapshot(opened)).faults).toEqual([]);
  expect(reading.proxy.bytesRead).toBeLessThan(1.1 * size);
  expect(reading.proxy.seen.length).toBeLessThan(3.5 * names.length);

  // The long text makes one file, and the record of the changes, large enough to go in parts.
  const balance = { cents: 2n ** 62n + 1n, currency: "EUR", frozen: false, overdraftLimit: null, updatedAt: 0 };
  const edits = [
    setCells("accounts", 1039, { balance }),
    setCells("accounts", 1100, { balance: { ...balance, currency: "x".repeat(6 * MIB) } }),
  ];
  const expected = new ExpectedState(before);
  for (const edit of edits) edit.amend(expected);
  const changes: Change[] = edits.flatMap((edit) => edit.changes);

  const [fromSavepoint, fromCheckpoint] = [newLocation(BUCKETS[1]), newLocation(BUCKETS[1]).replace("s3", "s3p")];
  for (const [from, to] of [
    [savepoint, fromSavepoint],
    [checkpoint, fromCheckpoint],
  ]) {
    const { proxy, storage } = await behindProxy({ s3: { tuning: { partSize: 5 * MIB } } });
    await applyChanges(await openSnapshot(from, { storage }), { version: 1, changes }, { to, keepFormat: true });
    expect(proxy.of("part")).toHaveLength(4);
    expect(proxy.of("copy").length).toBeGreaterThan(0);
  }
  for (const source of [savepoint, checkpoints]) await buckets.deleteFolder(source);

  expect(await restorePaymentsFromS3(endpoint, fromSavepoint, { parallelism: 3 })).toEqual(expected.toReport());
  expect(await restorePaymentsFromS3(endpoint, fromCheckpoint, { backend: "rocksdb" })).toEqual(expected.toReport());
});
