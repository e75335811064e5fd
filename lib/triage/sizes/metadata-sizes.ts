import { keyedStreams, writeKeyedHandle } from "../../metadata/keyed-handle";
import { MetadataWriter } from "../../metadata/metadata-io";
import type { KeyedHandle, Metadata, OperatorState, StreamHandle } from "../../metadata/model";
import { writeOperatorHandle } from "../../metadata/operator-handle";
import type { MetadataPart, MetadataSizes } from "./model";

const OFFSET_SIZE = 8;

const PART_NAMES = {
  "inline-keyed": "keyed state stored inline",
  "inline-operator": "operator state stored inline",
  handles: "file names and key group offsets",
  "in-flight": "handles of in-flight data",
  coordinator: "the coordinator's state",
};

function sum<T>(items: readonly T[], sizeOf: (item: T) => number): number {
  return items.reduce((total, item) => total + sizeOf(item), 0);
}

function inlineBytes(stream: StreamHandle): number {
  if (stream.kind === "key-groups") return inlineBytes(stream.stream);
  return stream.kind === "inline" ? stream.data.length : 0;
}

function inlineLogBytes(handle: KeyedHandle | null): number {
  if (handle?.kind === "changelog") return sum(handle.log, inlineLogBytes);
  return handle?.kind === "inline-log" ? sum(handle.changes, ({ data }) => data.length) : 0;
}

function encodedSize<T>(write: (output: MetadataWriter, handle: T) => void, handle: T): number {
  const output = new MetadataWriter();
  write(output, handle);
  return output.size;
}

function operatorParts({ hash, coordinator, subtasks }: OperatorState): MetadataPart[] {
  const keyed = subtasks.flatMap(({ managedKeyed, rawKeyed }) => [managedKeyed ?? [], rawKeyed ?? []].flat());
  const lists = subtasks.flatMap(({ managedOperator, rawOperator }) =>
    [managedOperator ?? [], rawOperator ?? []].flat(),
  );
  const offsets = new Map<string, number>();
  for (const state of lists.flatMap(({ states }) => states)) {
    offsets.set(state.name, (offsets.get(state.name) ?? 0) + state.offsets.length);
  }
  const inKeyed = sum(keyed, (handle) => sum(keyedStreams(handle), inlineBytes) + inlineLogBytes(handle));
  const inLists = sum(lists, ({ stream }) => inlineBytes(stream));
  const encoded =
    sum(keyed, (handle) => encodedSize(writeKeyedHandle, handle)) +
    sum(lists, (handle) => encodedSize(writeOperatorHandle, handle));
  const part = (kind: keyof typeof PART_NAMES, bytes: number): MetadataPart => {
    return { kind, what: PART_NAMES[kind], operator: hash, bytes };
  };
  return [
    part("inline-keyed", inKeyed),
    part("inline-operator", inLists),
    part("handles", encoded - inKeyed - inLists - sum([...offsets.values()], (count) => count * OFFSET_SIZE)),
    part(
      "in-flight",
      sum(subtasks, ({ channels }) => (channels?.streams.length ? channels.encoded.length : 0)),
    ),
    part("coordinator", coordinator?.data.length ?? 0),
    ...[...offsets].map(([state, count]): MetadataPart => {
      const what = `an offset for each entry of the state ${JSON.stringify(state)}`;
      return { kind: "offsets", what, operator: hash, bytes: count * OFFSET_SIZE };
    }),
  ];
}

export function measureMetadata({ operators, masterStates }: Metadata, sizeBytes: number): MetadataSizes {
  const parts = operators.flatMap(operatorParts);
  parts.push({ kind: "master", what: "the state of master hooks", bytes: sum(masterStates, ({ length }) => length) });
  const rest = sizeBytes - sum(parts, ({ bytes }) => bytes);
  parts.push({ kind: "other", what: "operator names, counts and checkpoint properties", bytes: rest });
  return { sizeBytes, parts: parts.filter(({ bytes }) => bytes > 0).sort((a, b) => b.bytes - a.bytes) };
}
