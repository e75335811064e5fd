import { expect, test } from "vitest";
import type { KeyedState } from "@/lib/backends/keyed-header";
import { SNAPPY_IDENTIFIER, writeSnappyChunks } from "@/lib/bytes/snappy";
import { bytesOf } from "@/lib/bytes/writer";
import type { ChangelogHandle, InlineLogHandle, KeyedHandle, StreamHandle } from "@/lib/metadata/model";
import { fromHex } from "../../support/hex";
import {
  BYTE,
  CUSTOM,
  STRING,
  entryLines,
  groupsHandle,
  header,
  inline,
  join,
  open,
  openFirst,
  state,
  timerState,
} from "../../support/keyed-state";

const range = { first: 1, count: 1 };

/** A log that describes `described` as its state 9, and then has these changes to key group 1. */
function log(described: KeyedState, ...changes: string[]): InlineLogHandle {
  const description = join(
    "08 00000007",
    described.meta.encoded,
    described.kind === "timers" ? "0009 03" : "00 00 0009 00",
  );
  const all = [
    { keyGroup: -1, data: description },
    ...changes.map((change) => ({ keyGroup: 1, data: fromHex(change) })),
  ];
  return { kind: "inline-log", range, from: 0n, to: 1n, changes: all, handleId: described.name };
}

/** A heap snapshot of one state. */
const base = (stored: KeyedState, entries = "00000000") =>
  groupsHandle(header([stored]), 1, [`00000001 0000 ${entries}`]);

function changelog(bases: KeyedHandle[], logs: KeyedHandle[]): ChangelogHandle {
  return {
    kind: "changelog",
    tag: 8,
    range,
    uploadedSize: 0n,
    base: bases,
    log: logs,
    materializationId: 0n,
    handleId: "",
  };
}

const value = state("v", "VALUE", BYTE);
const sums = state("r", "REDUCING", BYTE, BYTE);
const list = state("l", "LIST", BYTE, BYTE);
const MERGE_2_INTO_1 = "04 0009 0a 01 01 00000001 02";

test.for([
  {
    name: "set and clear",
    state: value,
    stored: "00000003 00 0a 01  00 0b 02  00 0c 03",
    changes: ["01 0009 0a 00 09", "00 0009 0b 00"],
    lines: ["v: 0c 00 = 03", "v: 0a 00 = 09"],
  },
  {
    name: "a custom value needs no decoding",
    state: state("c", "VALUE", CUSTOM),
    changes: ["01 0009 0a 00 cafe"],
    lines: ["c: 0a 00 = ca fe"],
  },
  {
    name: "lists merge",
    state: list,
    stored: "00000001 02 0a 00000001 07",
    changes: ["05 0009 0a 01 06", MERGE_2_INTO_1],
    lines: ["l: 0a 01 = 06 2c 07"],
  },
  {
    name: "a merged value is then set",
    state: sums,
    stored: "00000001 02 0a 07",
    changes: [MERGE_2_INTO_1, "02 0009 0a 01 08"],
    lines: ["r: 0a 01 = 08"],
  },
  {
    name: "a map is cleared and filled again",
    state: state("m", "MAP", BYTE),
    stored: "00000001 00 0a 00000001 01 00 11",
    changes: ["00 0009 0a 00", "03 0009 0a 00 00000002 02 01 03 00 33", "06 0009 0a 00 04 44", "07 0009 0a 00 03"],
    lines: ["m: 0a 00 02 = 01", "m: 0a 00 04 = 00 44"],
  },
])("$name", async ({ state, stored, changes, lines }) => {
  expect(await entryLines(await open(changelog([base(state, stored)], [log(state, ...changes)])), 1)).toEqual(lines);
});

test("a lookup of a merged window finds the list that the base holds under another", async () => {
  const source = await open(changelog([base(list, "00000001 02 0a 00000001 07")], [log(list, MERGE_2_INTO_1)]));
  expect(await entryLines(source, 1, { keyPrefix: fromHex("0a 01") })).toEqual(["l: 0a 01 = 07"]);
});

test("with no base, the key's type comes from a timer or from another subtask", async () => {
  const changes = log(value, "01 0009 0a 00 09");
  const withTimers = await open(changelog([], [changes, log(timerState("t"))]));
  const beside = await openFirst(
    [changelog([], [changes]), changelog([base(value)], [])].map((managedKeyed) => ({ managedKeyed })),
  );
  for (const source of [withTimers, beside]) expect(await entryLines(source, 1)).toEqual(["v: 0a 00 = 09"]);
});

test.for([
  { name: "a TTL", end: "01 aced0005 70 00 0009 00" },
  { name: "a default value", end: "00 01 2a 0009 00" },
])("a state's description may end in $name", async ({ end }) => {
  const changes = log(value, "01 0009 0a 00 09");
  changes.changes[0].data = join("08 00000007", value.meta.encoded, end);
  expect(await entryLines(await open(changelog([base(value)], [changes])), 1)).toEqual(["v: 0a 00 = 09"]);
});

function changeSetOf({ changes }: InlineLogHandle): Uint8Array {
  return bytesOf((output) =>
    output.list(changes, ({ keyGroup, data }) => {
      for (const field of [1, keyGroup]) output.int32(field);
      output.sizedBytes(data);
    }),
  );
}

function logFile(stream: StreamHandle, ...offsets: number[]): KeyedHandle {
  const files = offsets.map((offset) => ({ offset, stream }));
  return { kind: "log-files", tag: 10, range, files, size: 1n, uploadedSize: 1n, handleId: "" };
}

test.for([false, true])(
  "only the named change sets of a file apply, in order (compressed: %s)",
  async (isCompressed) => {
    const changeSet = (...changes: string[]) => changeSetOf(log(value, ...changes));
    // The first is another subtask's, and ends so that the second spans two pages.
    const sets = [
      new Uint8Array(65_500),
      changeSet("01 0009 0a 00 01", "01 0009 0b 00 02"),
      changeSet("01 0009 0a 00 03"),
    ];
    const plain = join(...sets);
    const stored = isCompressed
      ? ["01", SNAPPY_IDENTIFIER, bytesOf((output) => writeSnappyChunks(output, plain))]
      : ["00", plain];
    const file = logFile(inline("log", ...stored), sets[0].length, sets[0].length + sets[1].length);
    expect(await entryLines(await open(changelog([base(value)], [file])), 1)).toEqual([
      "v: 0a 00 = 03",
      "v: 0b 00 = 02",
    ]);
  },
);

test("timers come and go one at a time", async () => {
  const timers = timerState("t");
  const [first, second] = ["8000000000000001 0a 00", "8000000000000002 0a 00"];
  const changes = log(timers, `05 0009 00000001 ${second}`, `07 0009 ${first}`);
  const source = await open(changelog([base(timers, `00000001 ${first}`)], [changes]));
  expect(await entryLines(source, 1)).toEqual(["t: 80 00 00 00 00 00 00 02 0a 00 ="]);
});

const restoredTimers = log(timerState("t"), "05 0009 00000002 8000000000000001 0a 00 8000000000000001 0b 00");
restoredTimers.changes[1].keyGroup = 0;
const narrowedLog = { ...log(value, "01 0009 0a 00 01"), range: { first: 0, count: 1 } };
const inFile = (part: InlineLogHandle) => ({
  ...logFile(inline("log", "00", changeSetOf(part)), 0),
  range: part.range,
});
const missingLog = logFile({ kind: "absolute", path: "/gone", size: 1 }, 0);

test.for([
  { reason: "does not give the type of its keys", handle: changelog([], [log(value, "01 0009 0a 00 09")]) },
  {
    reason: "takes the job's own code",
    handle: changelog([base(sums, "00000001 02 0a 07")], [log(sums, MERGE_2_INTO_1)]),
  },
  {
    reason: 'the type of the state "v" has changed',
    handle: changelog([base(value)], [log(state("v", "VALUE", STRING))]),
  },
  { reason: "in an unknown way", handle: changelog([base(value)], [log(value, "09 0009 0a 00")]) },
  { reason: "/gone is missing", handle: changelog([base(value)], [missingLog]) },
  { reason: "in two materialized states", handle: changelog([base(value), base(value)], []) },
  { reason: "logged without their key groups", handle: changelog([base(value)], [restoredTimers]) },
  { reason: "logged without their key groups", handle: changelog([base(value)], [inFile(restoredTimers)]) },
  { reason: "old changes to key group 1", handle: changelog([base(value)], [inFile(narrowedLog)]) },
  { reason: "old changes to key group 1", handle: changelog([base(value, "00000001 00 0a 02")], [narrowedLog]) },
  { reason: "the same changes in it twice", handle: changelog([base(value)], [log(value), log(value)]) },
])("refused, never stale: $reason", async ({ reason, handle }) => {
  const lines = open(handle).then((source) => entryLines(source, 1));
  await expect(lines).rejects.toThrow(new RegExp(`changelog cannot be applied: .*${reason}`));
});
