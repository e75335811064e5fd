import { concatBytes, equalBytes, startsWith } from "../bytes/bytes";
import { SavescopeError } from "../bytes/errors";
import { remedyForUnknown, ByteReader } from "../bytes/reader";
import { SNAPPY_IDENTIFIER } from "../bytes/snappy";
import { ByteWriter } from "../bytes/writer";
import { Undecodable, type Codec } from "../codecs/codec";
import { opaqueCodec } from "../codecs/opaque";
import { parseWithSnapshots } from "../codecs/snapshot-parser";
import type { DistributionMode, OperatorHandle } from "../metadata/model";
import { unframeSnappy } from "../storage/chunk-buffer";
import { expectWithin, type ByteSource } from "../storage/storage";
import type { BackendContext } from "./keyed";
import { LARGEST_HEADER } from "./keyed-header";
import { loadOffsets, spanOf, startAfter } from "./operator-offsets";
import { SharedHeaders } from "./shared-headers";
import { readStateMeta, withOverride, type StateMeta } from "./state-meta";

/**
 * A subtask's operator state. Flink: OperatorBackendSerializationProxy.
 *
 *   int32  version     5 or 6
 *   bool   compressed  version 6 only
 *   int16  count, then the list states
 *   int16  count, then the broadcast states
 *   data   found only by the handle's offsets: one per element of a list, and one for a whole broadcast state
 */
export interface OperatorStateSource {
  version: number;
  compressed: boolean;
  states: OperatorStateInfo[];
  /** The bytes at each of a state's offsets. Flink keeps such a state on its heap, so it is read whole. */
  elements(name: string): Promise<Uint8Array[]>;
}

export interface OperatorStateInfo {
  name: string;
  mode: DistributionMode;
  /** Of a list's elements, or a broadcast state's values. */
  value: Codec;
  /** Of a broadcast state's keys. */
  key?: Codec;
  meta: StateMeta;
}

interface Header {
  version: number;
  compressed: boolean;
  metas: StateMeta[];
}

const SNAPPY_BLOCK_SIZE = 64 * 1024;
const headers = new SharedHeaders<Header>();

export async function openOperatorState(handle: OperatorHandle, context: BackendContext): Promise<OperatorStateSource> {
  const source = await context.open(handle.stream);
  const spans = handle.states.flatMap(({ offsets }) => (offsets.length > 0 ? [spanOf(offsets)] : []));
  const first = spans.reduce((least, span) => Math.min(least, span.least), Infinity);
  const last = spans.reduce((greatest, span) => Math.max(greatest, span.greatest), -Infinity);
  if (spans.length > 0) for (const start of [first, last]) expectWithin(source, start, 0);
  const bytes = await source.read(0, Math.min(first, source.size, LARGEST_HEADER));
  const parse = (): Header => readHeader(new ByteReader(bytes, source.name), context);
  const { version, compressed, metas } = headers.parse(bytes, context, parse);
  const states = metas.map((meta) => describeState(meta, handle, context));
  return {
    version,
    compressed,
    states,
    async elements(name) {
      const offsets = await loadOffsets(handle.states.find((state) => state.name === name)?.offsets ?? [], context);
      const state = states.find((candidate) => candidate.name === name);
      if (!state || offsets.length === 0) return [];
      const bounds = offsets.concat(
        Math.min(source.size, await startAfter(offsets[offsets.length - 1], spans, context)),
      );
      return compressed ? compressedElements(source, bounds, state) : plainElements(source, bounds);
    },
  };
}

/** Tells even where the rest of the header cannot be read. */
export async function isCompressed({ stream }: OperatorHandle, context: BackendContext): Promise<boolean> {
  const source = await context.open(stream);
  return equalBytes(await source.read(0, Math.min(source.size, 5)), Uint8Array.of(0, 0, 0, 6, 1));
}

function readHeader(input: ByteReader, context: BackendContext): Header {
  const version = input.int32();
  if (version !== 5 && version !== 6) {
    const isOld = version > 0 && version < 5;
    const problem = `this operator state is of version ${version}${isOld ? ", from Flink 1.6 or older" : ""}`;
    throw input.fault(
      problem,
      isOld ? "Restore it with Flink 1.8 to 1.16, and take a new savepoint." : remedyForUnknown(version, 6),
    );
  }
  const compressed = version === 6 && input.bool();
  const metas = parseWithSnapshots(input, (readSnapshot) => {
    const readStates = (): StateMeta[] =>
      Array.from({ length: input.uint16() }, () => readStateMeta(input, readSnapshot, context));
    const states = [...readStates(), ...readStates()];
    while (compressed && startsWith(input.data.subarray(input.position), SNAPPY_IDENTIFIER)) {
      input.skip(SNAPPY_IDENTIFIER.length);
    }
    input.expectEnd("the description of the states");
    return states;
  });
  return { version, compressed, metas };
}

function describeState(meta: StateMeta, handle: OperatorHandle, context: BackendContext): OperatorStateInfo {
  const { name, serializers } = meta;
  const codecOf = (role: string): Codec => serializers.get(role)?.codec ?? opaqueCodec(undefined, `It has no ${role}.`);
  const value = withOverride(codecOf("VALUE_SERIALIZER"), name, context);
  if (meta.kind === "broadcast") return { name, mode: "broadcast", value, key: codecOf("KEY_SERIALIZER"), meta };
  return { name, mode: handle.states.find((state) => state.name === name)?.mode ?? "split", value, meta };
}

async function plainElements(source: ByteSource, bounds: number[]): Promise<Uint8Array[]> {
  const [start, end] = [bounds[0], bounds[bounds.length - 1]];
  const input = new ByteReader(await source.read(start, end - start), source.name, start);
  return bounds.slice(1).map((bound, index) => input.borrow(bound - bounds[index]));
}

/**
 * From Flink 1.19 each offset starts a snappy chunk. In 1.18 an offset only says which full chunks had been written by
 * then (FLINK-34063), so the elements are told apart by reading them.
 */
async function compressedElements(
  source: ByteSource,
  bounds: number[],
  state: OperatorStateInfo,
): Promise<Uint8Array[]> {
  const stored = await plainElements(source, bounds);
  const pieces: Uint8Array[] = [];
  for (const [index, bytes] of stored.entries()) {
    const plain: Uint8Array[] = [];
    for await (const chunk of unframeSnappy(oneChunk(bytes), source.name, bounds[index])) plain.push(chunk);
    pieces.push(concatBytes(plain));
  }
  if (pieces.length === 1 || pieces.slice(0, -1).some(({ length }) => length % SNAPPY_BLOCK_SIZE !== 0)) return pieces;

  const input = new ByteReader(concatBytes(pieces), `${source.name} (uncompressed from byte ${bounds[0]})`);
  try {
    return pieces.map((_, index) => {
      const start = input.position;
      if (index < pieces.length - 1) state.value.skip(input);
      else input.skip(input.remaining);
      return input.since(start);
    });
  } catch (error) {
    if (!(error instanceof Undecodable)) throw error;
    const problem = `Flink 1.18 compressed the state "${state.name}" without marking where its elements end. ${error.reason.replace(/\.$/, "")}`;
    const remedy = "Give a codec for it with --codecs, or take the savepoint again without compression.";
    throw new SavescopeError({ file: source.name, problem, remedy });
  }
}

async function* oneChunk(bytes: Uint8Array): AsyncGenerator<Uint8Array> {
  yield bytes;
}

export interface OperatorStateContent {
  state: OperatorStateInfo;
  elements: Uint8Array[];
}

/** Always uncompressed, which every release restores. */
export function encodeOperatorState(
  version: number,
  contents: readonly OperatorStateContent[],
): { bytes: Uint8Array; states: OperatorHandle["states"] } {
  const output = new ByteWriter();
  output.int32(version);
  if (version >= 6) output.bool(false);
  const sections = [false, true].map((isBroadcast) =>
    contents.filter(({ state }) => (state.mode === "broadcast") === isBroadcast),
  );
  for (const section of sections) {
    output.uint16(section.length);
    for (const { state } of section) output.bytes(state.meta.encoded);
  }
  const states = sections.flat().map(({ state: { name, mode }, elements }) => {
    const offsets = elements.map((element) => {
      output.bytes(element);
      return output.length - element.length;
    });
    return { name, mode, offsets };
  });
  return { bytes: output.view(), states };
}
