import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { FormatError } from "@/lib/bytes/errors";
import { keyGroupOfHash, rangeOfSubtask, subtaskOfGroup } from "@/lib/metadata/key-groups";
import { encodeMetadata, parseMetadata } from "@/lib/metadata/metadata";
import { operatorHash } from "@/lib/metadata/operator-id";
import { fromHex, toHex } from "../support/hex";
import { BASICS, FIXTURES } from "../support/snapshots";

const files = readdirSync(FIXTURES, { recursive: true, encoding: "utf8" }).filter((file) => file.endsWith("_metadata"));

test.for(files)("%s is written back byte for byte", (file) => {
  const bytes = readFileSync(join(FIXTURES, file));
  expect(bytes.equals(encodeMetadata(parseMetadata(bytes, file)))).toBe(true);
});

const ID = "00".repeat(15) + "01";
const START = (version: number) => `4960672d 0000000${version} 0000000000000007`;
const OPERATOR = `00000001 ${ID} 00000002 00000080`;
const NO_HANDLES = "00000000 00000000 00 00";
const INLINE = "01 0001 6e 00000001 aa";

test.for([
  {
    name: "version 2, with its unused fields, a master state and an absolute path",
    bytes: `${START(2)} 00000001 c96b1696 00000002 abcd ${OPERATOR} 00000001 00000001
      00000001 ffffffffffffffff 00000000 00000000 00000000
      03 00000040 00000001 0000000000000009 02 0000000000000020 0002 2f61 00`,
    operator: { subtasks: [{ index: 1, managedKeyed: { offsets: [9], stream: { path: "/a", size: 32 } } }] },
  },
  {
    name: "a finished operator",
    bytes: `${START(3)} 00000000 ${OPERATOR} 00 ffffffff`,
    operator: { finished: true, subtasks: [] },
  },
  {
    name: "a finished subtask, and a coordinator",
    bytes: `${START(3)} 00000000 ${OPERATOR} ${INLINE} 00000001 fffffffe`,
    operator: { finished: false, coordinator: { name: "n" }, subtasks: [{ index: 1, finished: true }] },
  },
  {
    name: "in-flight data of Flink 1.11, which names no subtask",
    bytes: `${START(3)} 00000000 ${OPERATOR} 00 00000001 00000000 ${NO_HANDLES}
      00000001 00000000 00000001 00000001 0000000000000000 0000000000000005 ${INLINE} 00000000`,
    operator: { subtasks: [{ channels: { size: 5 } }] },
  },
  {
    name: "merged in-flight data of version 6",
    bytes: `${START(6)} 00000000 00000001 0001 4e 0001 75 ${ID} 00000002 00000080 00 00000001 00000000 ${NO_HANDLES}
      00000000 00000001 04 00000000 0000000000000006 ${INLINE} 00000001 00 aced000570`,
    operator: { name: "N", uid: "u", subtasks: [{ channels: { size: 6 } }] },
  },
])("$name", ({ bytes, operator }) => {
  const metadata = parseMetadata(fromHex(bytes), "_metadata");
  expect(metadata).toMatchObject({ checkpointId: 7n, operators: [{ hash: ID, maxParallelism: 128, ...operator }] });
  expect(toHex(encodeMetadata(metadata))).toBe(toHex(fromHex(bytes)));
});

test.for([1, 7])("version %i is refused by its number", (version) => {
  expect(() => parseMetadata(fromHex(START(version)), "_metadata")).toThrow(`metadata version ${version}`);
});

test("a file cut anywhere is refused with our own error", () => {
  const bytes = readFileSync(join(BASICS, "_metadata"));
  for (let length = 0; length < bytes.length; length += 13) {
    expect(() => parseMetadata(bytes.subarray(0, length), "_metadata"), `${length} bytes`).toThrow(FormatError);
  }
});

test("a UID hashes to the ID that Flink gave its operator", () => {
  const { operators } = parseMetadata(readFileSync(join(BASICS, "_metadata")), "_metadata");
  const named = operators.filter(({ uid }) => uid !== null);
  expect(named.length).toBeGreaterThan(5);
  for (const { uid, hash } of named) expect(operatorHash(uid ?? "")).toBe(hash);
  // A published vector, which fills two blocks and both halves of the tail.
  expect(operatorHash("The quick brown fox jumps over the lazy dog")).toBe("6c1b07bc7bbc4be347939ac4a93c437a");
});

test("hash codes fall in Flink's key groups", () => {
  expect([42, 0, 96354].map((hash) => keyGroupOfHash(hash, 128))).toEqual([29, 94, 115]);
});

test("each subtask's range is the groups that are assigned to it", () => {
  const operator = { parallelism: 3, maxParallelism: 10 };
  expect([0, 1, 2].map((index) => rangeOfSubtask(index, operator))).toEqual([
    { first: 0, count: 4 },
    { first: 4, count: 3 },
    { first: 7, count: 3 },
  ]);
  expect([0, 3, 4, 6, 7, 9].map((group) => subtaskOfGroup(group, operator))).toEqual([0, 0, 1, 1, 2, 2]);
});
