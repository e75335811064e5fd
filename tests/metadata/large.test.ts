import { readdirSync, readFileSync, utimesSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { writeLargeMetadata } from "@/bench/support/large-metadata";
import { diffSnapshots, measureSizes, openSnapshot } from "@/lib/index";
import { encodedMetadata, LARGEST_HELD_METADATA, readMetadataFile } from "@/lib/metadata/metadata-file";
import { memorySource } from "@/lib/storage/storage";
import { Snapshot } from "@/lib/tables/snapshot";
import { THIS_THREAD } from "@/lib/work/runners";
import { fromHex } from "../support/hex";
import { edited, FIXTURES, scratchFolder } from "../support/snapshots";

const streamed = (bytes: Uint8Array, name = "_metadata") => readMetadataFile(memorySource(name, bytes), 0);
const held = (bytes: Uint8Array) => readMetadataFile(memorySource("_metadata", bytes));
const INLINE = join(FIXTURES, "basics/2.2-hashmap-snappy-inline/savepoint");

test("every fixture's _metadata, read as a stream, is written as the same bytes", async () => {
  const files = readdirSync(FIXTURES, { recursive: true, encoding: "utf8" }).filter((file) =>
    file.endsWith("_metadata"),
  );
  expect(files.length).toBeGreaterThan(30);
  for (const file of files) {
    const bytes = readFileSync(join(FIXTURES, file));
    const { metadata, sha256 } = await streamed(bytes);
    const encoded = encodedMetadata(file, metadata);
    expect(bytes.equals(await encoded.read(0, encoded.size)), file).toBe(true);
    expect(sha256).toBe((await held(bytes)).sha256);
  }
});

test("a stream that is cut short is refused as a whole file is", async () => {
  const bytes = readFileSync(join(INLINE, "_metadata"));
  for (const length of [3, 10, 200, bytes.length >> 1, bytes.length - 1]) {
    const { problem, offset } = await held(bytes.subarray(0, length)).catch((error) => error);
    await expect(streamed(bytes.subarray(0, length))).rejects.toMatchObject({ problem, offset });
  }
});

test.for([
  { start: "7fffffff", message: "byte 24: with 2147483647 operators, this _metadata takes more memory" },
  { start: "00200000", message: "byte 24: with 2097152 operators, this _metadata takes more memory" },
  { start: "00000000", message: "byte 24: 4294967272 bytes are left over after the operators" },
  {
    start: `00000001 0000 0000 ${"00".repeat(16)} 00000001 00000001 01 0000 7fffffff`,
    message: "2147483647 more bytes",
  },
])("4 GB of zeros are refused after little reading: $message", async ({ start, message }) => {
  const head = fromHex(`4960672d 00000006 0000000000000001 00000000 ${start}`);
  let fetched = 0;
  async function read(offset: number, length: number) {
    const bytes = new Uint8Array(length);
    bytes.set(head.subarray(offset, offset + length));
    fetched += length;
    return bytes;
  }
  await expect(readMetadataFile({ name: "_metadata", size: 2 ** 32, read })).rejects.toThrow(message);
  expect(fetched).toBeLessThan(16 * 1024 * 1024);
});

test("state that was left in the file reads and is written as state in memory is", async () => {
  const whole = await openSnapshot(INLINE);
  const file = await streamed(readFileSync(whole.metadataFile), whole.metadataFile);
  const left = new Snapshot({ folder: whole.location, metadataFile: whole.metadataFile }, file, whole.storage, {});
  expect(await measureSizes(left)).toEqual(await measureSizes(whole));
  expect(await diffSnapshots(whole, await edited(left, []))).toMatchObject({ verdict: "same" });
});

test("a large _metadata is paged and remapped, and is not trusted once it has changed", async () => {
  const folder = join(scratchFolder(), "large");
  await writeLargeMetadata(folder, { subtasks: 10, unionEntries: 50, listEntries: 900, keyedOperators: 1, keys: 50 });
  const snapshot = await openSnapshot(folder);
  expect(snapshot.metadataSize).toBeGreaterThan(LARGEST_HELD_METADATA);
  const remapped = await edited(snapshot, [{ op: "renameOperator", operator: "buffer", uid: "queue" }]);
  const { rows } = await (await remapped.table("queue", "pending")).page({ offset: 8999, limit: 5 });
  expect(rows.map(({ cells }) => cells)).toEqual([{ subtask: 9, value: "9-899".padEnd(1000, ".") }]);
  expect(await remapped.get("keyed-0", 7n)).toMatchObject({ account: { cents: 7n } });
  expect(await measureSizes(remapped, { runner: THIS_THREAD })).toMatchObject({ entries: 9550, partial: false });
  utimesSync(snapshot.metadataFile, 1, 1);
  await expect(edited(snapshot, [])).rejects.toThrow("was replaced");
});
