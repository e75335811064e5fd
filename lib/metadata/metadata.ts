import { toHex } from "../bytes/bytes";
import { FormatError, hex32 } from "../bytes/errors";
import { readJavaStream } from "../bytes/java-stream";
import { ByteReader } from "../bytes/reader";
import { readChannelState, writeChannelState, type ChannelLayout } from "./channel-state";
import { readKeyedHandle, writeKeyedHandle } from "./keyed-handle";
import { MetadataReader, MetadataWriter } from "./metadata-io";
import type { Metadata, OperatorState, SubtaskState } from "./model";
import { readOperatorHandle, writeOperatorHandle } from "./operator-handle";
import { LARGEST_MAX_PARALLELISM, readOptionalStream, writeStream } from "./stream-handle";

export const METADATA_FILE = "_metadata";
export const METADATA_PREAMBLE_SIZE = 8;
const METADATA_MAGIC = 0x4960672d;
const MASTER_STATE_MAGIC = 0xc96b1696 | 0;
const FINISHED_OPERATOR = -1;

export const FLINK_RELEASES: Record<number, string> = {
  2: "1.3 to 1.10",
  3: "1.11 to 1.15",
  4: "1.16 to 1.20",
  5: "2.0",
  6: "2.1 or later",
};

/**
 * The start of `_metadata`. Flink: Checkpoints.storeCheckpointMetadata.
 *
 *   int32  magic
 *   int32  version  selects the layout of all that follows
 */
export function readMetadataVersion(input: ByteReader): number {
  const { file } = input;
  const magic = input.remaining < 4 ? undefined : input.int32();
  if (magic !== METADATA_MAGIC) {
    const found = magic === undefined ? `it has only ${input.remaining} bytes` : `it starts with ${hex32(magic)}`;
    const problem = `this is not Flink's _metadata: ${found}, not the marker ${hex32(METADATA_MAGIC)}`;
    throw new FormatError({
      file,
      offset: 0,
      problem,
      remedy: "Open a savepoint or chk-N folder, or the _metadata file in it.",
    });
  }
  const version = input.int32();
  if (version in FLINK_RELEASES) return version;
  const [age, remedy] =
    version < 2
      ? ["from Flink 1.2 or older", "Restore it with Flink 1.8 to 1.10, and take a new savepoint."]
      : ["newer than those of Flink 2.2", "Use a newer Savescope."];
  const problem = `this is metadata version ${version}, ${age}; Savescope reads versions 2 to 6`;
  throw new FormatError({ file, offset: 4, problem, remedy });
}

/** Flink writes under a kilobyte. */
const LARGEST_PROPERTIES = 8 * 1024 * 1024;

/** The layouts that a file of this version may have, the likeliest first. */
export function channelLayouts(version: number): ChannelLayout[] {
  return version >= 6 ? ["tagged"] : version === 3 ? ["plain", "without-subtask"] : ["plain"];
}

/** A parser that yields each of its reads, so that whoever runs it need hold only the bytes of one. */
type Steps<T> = Generator<(input: MetadataReader) => unknown, T, unknown>;

function* step<T>(read: (input: MetadataReader) => T): Steps<T> {
  return (yield read) as T;
}

/** After the version: int64 checkpoint ID, the master states, the operators, and from version 4 the properties. */
export function* metadataSteps(fileSize: number, version: number, channelLayout: ChannelLayout): Steps<Metadata> {
  const { checkpointId, masterStates, count } = yield* step((input) => {
    input.skip(METADATA_PREAMBLE_SIZE);
    const checkpointId = input.int64();
    if (checkpointId < 0) throw input.fault(`the checkpoint ID is negative, ${checkpointId}`);
    const masterStates = input.list("master states", () => readMasterState(input));
    return { checkpointId, masterStates, count: input.parts("operators") };
  });
  const operators: OperatorState[] = [];
  while (operators.length < count) operators.push(yield* operatorSteps(version, channelLayout));
  const properties = yield* step((input) => {
    const size = fileSize - input.offset;
    if (size > LARGEST_PROPERTIES) throw input.fault(`${size} bytes are left over after the operators`);
    const rest = input.frame(size);
    // The properties are kept as bytes, but Flink fails on a file that ends inside them, so we do too.
    if (version >= 4) readJavaStream(rest);
    return input.held(rest.data);
  });
  return { version, checkpointId, masterStates, operators, properties };
}

export function parseMetadata(bytes: Uint8Array, file: string): Metadata {
  const version = readMetadataVersion(new ByteReader(bytes, file));
  let firstFault: FormatError | undefined;
  for (const layout of channelLayouts(version)) {
    try {
      const [input, steps] = [new MetadataReader(bytes, file), metadataSteps(bytes.length, version, layout)];
      let next = steps.next();
      while (!next.done) next = steps.next(next.value(input));
      return next.value;
    } catch (error) {
      if (!(error instanceof FormatError)) throw error;
      firstFault ??= error;
    }
  }
  throw firstFault as FormatError;
}

export function writeMetadata({
  version,
  checkpointId,
  masterStates,
  operators,
  properties,
}: Metadata): MetadataWriter {
  const output = new MetadataWriter();
  output.int32(METADATA_MAGIC);
  output.int32(version);
  output.int64(checkpointId);
  output.list(masterStates, (state) => {
    output.int32(MASTER_STATE_MAGIC);
    output.sizedBytes(state);
  });
  output.list(operators, (operator) => writeOperator(output, operator, version));
  output.bytes(properties);
  return output;
}

/** For metadata that is all in memory. See `encodedMetadata` for any other. */
export function encodeMetadata(metadata: Metadata): Uint8Array {
  const output = writeMetadata(metadata);
  if (output.omitted.length > 0) throw new Error("Parts of this metadata were left in their file.");
  return output.view();
}

function readMasterState(input: MetadataReader): Uint8Array {
  if (input.int32() !== MASTER_STATE_MAGIC) throw input.fault("expected the state of a master hook");
  return input.held(input.sizedBytes());
}

/**
 *   from version 5: utf name, utf UID, each empty if unknown
 *   16 bytes ID, int32 parallelism, int32 max parallelism
 *   version 2: int32 unused; later: the coordinator's stream
 *   int32 count, or -1 if the operator has finished, then the subtasks
 */
function readOperatorHead(input: MetadataReader, version: number): { operator: OperatorState; count: number } {
  const [name, uid] = version >= 5 ? [input.utf() || null, input.utf() || null] : [null, null];
  const hash = toHex(input.borrow(16));
  const [parallelism, maxParallelism] = [input.int32(), input.int32()];
  if (parallelism < 0 || parallelism > maxParallelism || maxParallelism > LARGEST_MAX_PARALLELISM) {
    throw input.fault(`parallelism ${parallelism} with max parallelism ${maxParallelism} is not possible`);
  }
  const unused = version === 2 ? input.int32() : undefined;
  const coordinator = version === 2 ? null : readCoordinator(input);
  const finished = version > 2 && input.int32() === FINISHED_OPERATOR;
  if (version > 2 && !finished) input.position -= 4;
  return {
    operator: { hash, name, uid, parallelism, maxParallelism, coordinator, finished, subtasks: [], unused },
    count: finished ? 0 : input.parts("subtasks"),
  };
}

function readCoordinator(input: MetadataReader): OperatorState["coordinator"] {
  const stream = readOptionalStream(input);
  if (stream && stream.kind !== "inline") throw input.fault("a coordinator's state is not inline");
  return stream && { ...stream, data: input.held(input.since(input.position - stream.data.length)) };
}

function* operatorSteps(version: number, channelLayout: ChannelLayout): Steps<OperatorState> {
  const { operator, count } = yield* step((input) => readOperatorHead(input, version));
  const { subtasks, parallelism } = operator;
  while (subtasks.length < count) subtasks.push(yield* step((input) => readSubtask(input, version, channelLayout)));
  return yield* step((input) => {
    const stray = subtasks.find(({ index }) => index >= parallelism);
    if (stray) throw input.fault(`an operator of parallelism ${parallelism} has a subtask ${stray.index}`);
    return operator;
  });
}

function writeOperator(output: MetadataWriter, operator: OperatorState, version: number): void {
  if (version >= 5) for (const text of [operator.name, operator.uid]) output.utf(text ?? "");
  output.bytes(Buffer.from(operator.hash, "hex"));
  output.int32(operator.parallelism);
  output.int32(operator.maxParallelism);
  if (version === 2) output.int32(operator.unused ?? 1);
  else writeStream(output, operator.coordinator);
  if (operator.finished) output.int32(FINISHED_OPERATOR);
  else output.list(operator.subtasks, (subtask) => writeSubtask(output, subtask, version));
}

export function emptySubtask(index: number): SubtaskState {
  const handles = { managedOperator: null, rawOperator: null, managedKeyed: null, rawKeyed: null, channels: null };
  return { index, finished: false, ...handles };
}

/**
 *   int32 index, or its complement if the subtask has finished, and then nothing follows
 *   version 2: int64 unused, int32 0
 *   operator state, managed then raw; keyed state, managed then raw; from version 3, in-flight data
 */
function readSubtask(input: MetadataReader, version: number, channelLayout: ChannelLayout): SubtaskState {
  const index = input.int32();
  if (index < 0) return { ...emptySubtask(~index), finished: true };
  const unused = version === 2 ? input.int64() : undefined;
  if (version === 2 && input.int32() !== 0) {
    const remedy = "Restore it with Flink 1.3, move to the newer state interfaces, and take a new savepoint.";
    throw input.fault("this holds state of the Checkpointed interface, which Flink dropped in 1.4", remedy);
  }
  return {
    index,
    finished: false,
    unused,
    managedOperator: readOperatorHandle(input),
    rawOperator: readOperatorHandle(input),
    managedKeyed: readKeyedHandle(input),
    rawKeyed: readKeyedHandle(input),
    channels: version === 2 ? null : readChannelState(input, channelLayout),
  };
}

function writeSubtask(output: MetadataWriter, subtask: SubtaskState, version: number): void {
  output.int32(subtask.finished ? ~subtask.index : subtask.index);
  if (subtask.finished) return;
  if (version === 2) {
    output.int64(subtask.unused ?? -1n);
    output.int32(0);
  }
  writeOperatorHandle(output, subtask.managedOperator);
  writeOperatorHandle(output, subtask.rawOperator);
  writeKeyedHandle(output, subtask.managedKeyed);
  writeKeyedHandle(output, subtask.rawKeyed);
  if (version > 2) writeChannelState(output, subtask.channels);
}
