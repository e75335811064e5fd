import type { MetadataReader, MetadataWriter } from "./metadata-io";
import type { KeyGroupRange, StreamHandle } from "./model";

export const NO_HANDLE = 0;
const TAGS = { inline: 1, absolute: 2, "key-groups": 3, relative: 6, segment: 15, empty: 16 } as const;
export const LARGEST_MAX_PARALLELISM = 1 << 15;
const DEEPEST = 8;

/** Handles nest, and a damaged file must not nest them without end. */
export function expectShallow(input: MetadataReader, depth: number): void {
  if (depth > DEEPEST) throw input.fault("state handles are nested too deep");
}

/** int32 first key group, int32 count. */
export function readRange(input: MetadataReader): KeyGroupRange {
  const [first, count] = [input.int32(), input.int32()];
  if (first < 0 || count < 0 || first + count > LARGEST_MAX_PARALLELISM) {
    throw input.fault(`${count} key groups from group ${first} is not a possible range`);
  }
  return { first, count };
}

export function writeRange(output: MetadataWriter, { first, count }: KeyGroupRange): void {
  output.int32(first);
  output.int32(count);
}

export function readGroupOffsets(input: MetadataReader, range: KeyGroupRange): number[] {
  return Array.from({ length: range.count }, () => input.safeInt64("a key group's offset"));
}

/**
 * Where some bytes are. Flink: MetadataV2V3SerializerBase.serializeStreamStateHandle.
 *
 *   uint8 tag   0  none
 *               1  utf name, int32 length, the bytes
 *               2  int64 size, utf absolute path
 *               3  range, an int64 offset per group, a stream handle
 *               6  utf relative path, int64 size
 *              15  int64 start, int64 size, int32 scope, utf path, utf logical ID
 *              16  an empty segment
 */
export function readOptionalStream(input: MetadataReader, depth = 0): StreamHandle | null {
  expectShallow(input, depth);
  const tag = input.uint8();
  const size = (): number => input.safeInt64("a file's size");
  switch (tag) {
    case NO_HANDLE:
      return null;
    case TAGS.inline:
      return { kind: "inline", name: input.utf(), data: input.payload(input.sizedBytes()) };
    case TAGS.absolute:
      return { kind: "absolute", size: size(), path: input.utf() };
    case TAGS.relative:
      return { kind: "relative", path: input.utf(), size: size() };
    case TAGS.segment:
      return {
        kind: "segment",
        start: size(),
        size: size(),
        scope: input.int32(),
        path: input.utf(),
        logicalId: input.utf(),
      };
    case TAGS.empty:
      return { kind: "empty" };
    case TAGS["key-groups"]: {
      const range = readRange(input);
      return {
        kind: "key-groups",
        range,
        offsets: readGroupOffsets(input, range),
        stream: readStream(input, depth + 1),
      };
    }
    default:
      throw input.fault(`found a stream handle of the unknown kind ${tag}`);
  }
}

export function readStream(input: MetadataReader, depth = 0): StreamHandle {
  const stream = readOptionalStream(input, depth);
  if (!stream) throw input.fault("a state handle names no data");
  return stream;
}

export function writeStream(output: MetadataWriter, stream: StreamHandle | null): void {
  output.uint8(stream ? TAGS[stream.kind] : NO_HANDLE);
  switch (stream?.kind) {
    case "inline":
      output.utf(stream.name);
      output.int32(stream.data.length);
      output.payload(stream.data);
      break;
    case "absolute":
      output.int64(stream.size);
      output.utf(stream.path);
      break;
    case "relative":
      output.utf(stream.path);
      output.int64(stream.size);
      break;
    case "segment":
      output.int64(stream.start);
      output.int64(stream.size);
      output.int32(stream.scope);
      output.utf(stream.path);
      output.utf(stream.logicalId);
      break;
    case "key-groups":
      writeRange(output, stream.range);
      for (const offset of stream.offsets) output.int64(offset);
      writeStream(output, stream.stream);
  }
}

export function streamSize(stream: StreamHandle): number {
  if (stream.kind === "key-groups") return streamSize(stream.stream);
  if (stream.kind === "inline") return stream.data.length;
  return stream.kind === "empty" ? 0 : Math.max(stream.size, 0);
}
