// Hand-built keyed state, for what real Flink cannot be made to write on demand.
import type { BackendContext, EntryFilter, KeyedSource } from "@/lib/backends/keyed";
import { encodeKeyedHeader, type KeyedState } from "@/lib/backends/keyed-header";
import { compositeSnapshot, newKeyedState } from "@/lib/backends/new-meta";
import { openKeyedSource } from "@/lib/backends/open-keyed";
import { MissingFileError } from "@/lib/bytes/errors";
import { bytesOf } from "@/lib/bytes/writer";
import { stringCodec } from "@/lib/codecs/flink/string";
import type { InlineStream, KeyedHandle, OperatorState, SubtaskState } from "@/lib/metadata/model";
import { memorySource } from "@/lib/storage/storage";
import { fromHex, toHex } from "./hex";

/** Inline streams open, and every file is missing. */
export const CONTEXT: BackendContext = {
  operator: "0".repeat(32),
  maxParallelism: 128,
  flinkMajor: 1,
  overrides: {},
  async open(stream) {
    if (stream.kind !== "inline") throw new MissingFileError({ problem: "there is no such file" });
    return memorySource(stream.name, stream.data);
  },
};

export function inline(name: string, ...parts: (Uint8Array | string)[]): InlineStream {
  return { kind: "inline", name, data: join(...parts) };
}

/** Strings are hexadecimal. */
export function join(...parts: (Uint8Array | string)[]): Uint8Array {
  return Buffer.concat(parts.map((part) => (typeof part === "string" ? fromHex(part) : part)));
}

function snapshot(className: string): Uint8Array {
  return bytesOf((output) => {
    output.utf(className);
    output.int32(3);
  });
}

const base = (name: string) =>
  snapshot(`org.apache.flink.api.common.typeutils.base.${name}Serializer$${name}SerializerSnapshot`);

export const BYTE = base("Byte");
export const STRING = base("String");
export const VOID = snapshot("org.apache.flink.runtime.state.VoidNamespaceSerializer$VoidNamespaceSerializerSnapshot");
export const CUSTOM = snapshot("example.CustomSnapshot");

export function state(name: string, type: string, value: Uint8Array, namespace = VOID): KeyedState {
  const whole =
    type === "LIST"
      ? compositeSnapshot("list", [value])
      : type === "MAP"
        ? compositeSnapshot("map", [BYTE, value])
        : value;
  const options = new Map([["KEYED_STATE_TYPE", type]]);
  return newKeyedState(
    { name, kind: "key-value", options },
    { NAMESPACE_SERIALIZER: namespace, VALUE_SERIALIZER: whole },
    CONTEXT,
  );
}

export function timerState(name: string): KeyedState {
  const snapshots = { VALUE_SERIALIZER: compositeSnapshot("timer", [BYTE, VOID]) };
  return newKeyedState({ name, kind: "timers", options: new Map() }, snapshots, CONTEXT);
}

export function header(states: KeyedState[], { key = BYTE, compressed = false } = {}): Uint8Array {
  return encodeKeyedHeader({ compressed, key: { snapshot: key, codec: stringCodec }, states });
}

/** A stream of key groups from `first` on, after `start`. */
export function groupsHandle(start: Uint8Array, first: number, groups: (Uint8Array | string)[]): KeyedHandle {
  const offsets = groups.map((_, index) => join(start, ...groups.slice(0, index)).length);
  const range = { first, count: groups.length };
  return { kind: "key-groups", tag: 3, range, offsets, stream: inline("state", start, ...groups) };
}

/** Opens the first subtask of an operator that has these. */
export function openFirst(subtasks: Partial<SubtaskState>[], context = CONTEXT) {
  const empty = {
    finished: false,
    managedOperator: null,
    rawOperator: null,
    managedKeyed: null,
    rawKeyed: null,
    channels: null,
  };
  const operator: OperatorState = {
    hash: context.operator,
    name: null,
    uid: null,
    parallelism: subtasks.length,
    maxParallelism: context.maxParallelism,
    coordinator: null,
    finished: false,
    subtasks: subtasks.map((subtask, index) => ({ ...empty, index, ...subtask })),
  };
  return openKeyedSource(operator.subtasks[0], operator, context);
}

export async function open(managedKeyed: KeyedHandle, context = CONTEXT): Promise<KeyedSource> {
  const source = await openFirst([{ managedKeyed }], context);
  if (!source) throw new Error("The handle holds no state.");
  return source;
}

/** Entries as "state: key = value". They are added to `lines` as they come, so a test can see what precedes a fault. */
export async function entryLines(
  source: KeyedSource | undefined,
  keyGroup: number,
  filter?: EntryFilter,
  lines: string[] = [],
) {
  if (!source) throw new Error("The subtask has no keyed state.");
  for await (const batch of source.entries(keyGroup, filter)) {
    for (const { stateId, key, value } of batch)
      lines.push(`${source.header.states[stateId].name}: ${toHex(key)} = ${toHex(value)}`.trim());
  }
  return lines;
}
