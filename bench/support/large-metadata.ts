// A savepoint that is nothing but its `_metadata`, made with our own encoder.
import { mkdir, open } from "node:fs/promises";
import { join } from "node:path";
import { GroupEncoder } from "../../lib/backends/canonical/writer";
import { EntryBatch } from "../../lib/backends/entry-batch";
import type { BackendContext, RawEntry } from "../../lib/backends/keyed";
import { encodeKeyedHeader } from "../../lib/backends/keyed-header";
import { newKeyedState, newStateMeta } from "../../lib/backends/new-meta";
import { encodeOperatorState } from "../../lib/backends/operator-state";
import { concatBytes, copyBytes, NO_BYTES } from "../../lib/bytes/bytes";
import { longHash } from "../../lib/codecs/java-hash";
import { encode } from "../../lib/codecs/whole";
import { groupsIn, keyGroupOfHash, rangeOfSubtask } from "../../lib/metadata/key-groups";
import { emptySubtask, encodeMetadata, METADATA_FILE } from "../../lib/metadata/metadata";
import { CANONICAL_TAG, type OperatorState, type SubtaskState } from "../../lib/metadata/model";
import { operatorHash } from "../../lib/metadata/operator-id";
import { NO_PROPERTIES } from "../../lib/metadata/properties";
import { declareSerializer } from "../../tests/support/declared";

export interface LargeMetadataShape {
  subtasks: number;
  /** Of each subtask, in the union state `seen` of the operator `union`. Each takes 40 bytes with its offset. */
  unionEntries: number;
  /** Of each subtask, in the list state `pending` of the operator `buffer`. Each takes a kilobyte. */
  listEntries: number;
  /** Named `keyed-0` and so on. Each has the long keys from 0, and the state `account`. */
  keyedOperators: number;
  keys: number;
}

/** 500 MB: 200 of union state, 100 of list state, and 200 in 10,000 keyed streams. */
export const LARGE_METADATA: LargeMetadataShape = {
  subtasks: 1000,
  unionEntries: 5000,
  listEntries: 100,
  keyedOperators: 10,
  keys: 135_000,
};

const MAX_PARALLELISM = 2048;
const VOID_NAMESPACE = Uint8Array.of(0);
const CONTEXT: BackendContext = {
  operator: "",
  maxParallelism: MAX_PARALLELISM,
  flinkMajor: 2,
  overrides: {},
  open: () => Promise.reject(new Error("There are no files.")),
};
const [LONG, STRING, VOID, ACCOUNT] = [
  "BIGINT NOT NULL",
  "STRING",
  "VOID_NAMESPACE",
  "POJO<'com.example.Account', cents BIGINT NOT NULL, note STRING>",
].map((type) => declareSerializer(type, CONTEXT));

function listSubtask(index: number, name: string, mode: "union" | "split", count: number, size: number): SubtaskState {
  const options = new Map([["OPERATOR_STATE_DISTRIBUTION_MODE", mode === "union" ? "UNION" : "SPLIT_DISTRIBUTE"]]);
  const meta = newStateMeta({ name, kind: "operator-list", options }, { VALUE_SERIALIZER: STRING.snapshot }, CONTEXT);
  const elements = Array.from({ length: count }, (_, at) => encode(STRING.codec, `${index}-${at}`.padEnd(size, ".")));
  const { bytes, states } = encodeOperatorState(6, [{ state: { name, mode, value: STRING.codec, meta }, elements }]);
  return { ...emptySubtask(index), managedOperator: { states, stream: { kind: "inline", name, data: bytes } } };
}

async function keyedSubtasks({ subtasks: parallelism, keys }: LargeMetadataShape): Promise<SubtaskState[]> {
  const state = newKeyedState(
    { name: "account", kind: "key-value", options: new Map([["KEYED_STATE_TYPE", "VALUE"]]) },
    { NAMESPACE_SERIALIZER: VOID.snapshot, VALUE_SERIALIZER: ACCOUNT.snapshot },
    CONTEXT,
  );
  const header = encodeKeyedHeader({ compressed: false, key: LONG, states: [state] });
  const groups = Array.from({ length: MAX_PARALLELISM }, (): RawEntry[] => []);
  for (let key = 0n; key < keys; key++) {
    groups[keyGroupOfHash(longHash(key), MAX_PARALLELISM)].push({
      stateId: 0,
      key: concatBytes([encode(LONG.codec, key), VOID_NAMESPACE]),
      value: encode(ACCOUNT.codec, { cents: key, note: `account ${key}`.padEnd(112, ".") }),
    });
  }
  async function* entriesOf(keyGroup: number): AsyncGenerator<EntryBatch> {
    yield EntryBatch.of(groups[keyGroup]);
  }
  const encoder = new GroupEncoder(MAX_PARALLELISM, false);
  const subtasks: SubtaskState[] = [];
  for (let index = 0; index < parallelism; index++) {
    const range = rangeOfSubtask(index, { parallelism, maxParallelism: MAX_PARALLELISM });
    const parts = [header];
    const offsets: number[] = [];
    for (const keyGroup of groupsIn(range)) {
      offsets.push(groups[keyGroup].length > 0 ? parts.reduce((sum, { length }) => sum + length, 0) : 0);
      for await (const bytes of encoder.encode(entriesOf(keyGroup), keyGroup)) parts.push(copyBytes(bytes));
    }
    const stream = { kind: "inline" as const, name: `keyed-${index}`, data: concatBytes(parts) };
    const managedKeyed = { kind: "key-groups", tag: CANONICAL_TAG, range, offsets, stream } as const;
    subtasks.push({ ...emptySubtask(index), managedKeyed });
  }
  return subtasks;
}

export async function writeLargeMetadata(folder: string, shape = LARGE_METADATA): Promise<void> {
  const each = (make: (index: number) => SubtaskState): SubtaskState[] =>
    Array.from({ length: shape.subtasks }, (_, index) => make(index));
  const keyed = await keyedSubtasks(shape);
  const makers: [uid: string, make: () => SubtaskState[]][] = [
    ["union", () => each((index) => listSubtask(index, "seen", "union", shape.unionEntries, 31))],
    ["buffer", () => each((index) => listSubtask(index, "pending", "split", shape.listEntries, 1000))],
  ];
  for (let index = 0; index < shape.keyedOperators; index++) makers.push([`keyed-${index}`, () => keyed]);

  // One operator at a time, behind a start whose last four bytes count them.
  const encoded = (operators: OperatorState[]): Uint8Array =>
    encodeMetadata({ version: 6, checkpointId: 1n, masterStates: [], operators, properties: NO_BYTES });
  const start = Buffer.from(encoded([]));
  start.writeInt32BE(makers.length, start.length - 4);
  await mkdir(folder, { recursive: true });
  const file = await open(join(folder, METADATA_FILE), "w");
  try {
    await file.writeFile(start);
    for (const [uid, make] of makers) {
      const size = { parallelism: shape.subtasks, maxParallelism: MAX_PARALLELISM };
      const operator = { hash: operatorHash(uid), name: uid, uid, ...size, coordinator: null, finished: false };
      await file.writeFile(encoded([{ ...operator, subtasks: make() }]).subarray(start.length));
    }
    await file.writeFile(NO_PROPERTIES);
  } finally {
    await file.close();
  }
}
