import type { ByteReader } from "../bytes/reader";
import type { Codec } from "./codec";
import type { CodecOverrides } from "./overrides";

/** What a codec may depend on, besides its own snapshot. */
export interface CodecContext {
  /** Flink's major release. Kryo's bytes differ between them under the same snapshot. */
  flinkMajor: 1 | 2;
  /** Flink builds some keys in another way than values, and compares them as bytes. */
  role: "key" | "value";
  overrides: CodecOverrides;
}

/** One serializer snapshot, read as far as its version. */
export interface SnapshotBody {
  className: string;
  version: number;
  input: ByteReader;
  context: CodecContext;
  /** Reads a whole snapshot from `input`. */
  nested(): Codec;
  /** Reads a snapshot that fills `frame`. */
  framed(frame: ByteReader): Codec;
}

export type SnapshotReader = (body: SnapshotBody) => Codec;

/** Readers by the snapshot's class name, less `org.apache.flink.`. */
export type Family = Record<string, SnapshotReader>;

/** Thrown by a reader for a version that it does not know. The snapshot is then treated as an unknown class. */
export class UnknownSnapshot extends Error {}

export function expectVersion(version: number, oldest: number, newest = oldest): void {
  if (version < oldest || version > newest) throw new UnknownSnapshot();
}

/** Flink: SimpleTypeSerializerSnapshot. Version 3 has no body; version 2 names the serializer's class. */
export function simple(codec: Codec): SnapshotReader {
  return ({ version, input }) => {
    expectVersion(version, 2, 3);
    if (version === 2) input.utf();
    return codec;
  };
}

export const COMPOSITE_MAGIC = 0x000de704;
export const NESTED_MAGIC = 0x001457fd;

/**
 * The start of a composite snapshot. Flink: CompositeTypeSerializerSnapshot.
 *
 *   int32  magic          only from version 3
 *   int32  outer version  before that, the snapshot's own version serves
 *   …      the class's own fields, then the nested snapshots
 */
export function readOuterVersion({ version, input }: SnapshotBody): number {
  if (version <= 2) return version;
  if (version > 3 || input.int32() !== COMPOSITE_MAGIC) throw new UnknownSnapshot();
  return input.int32();
}

/** Flink: NestedSerializersSnapshotDelegate. int32 magic, int32 1, int32 count, the snapshots. */
export function readNested(body: SnapshotBody, expectedCount?: number): Codec[] {
  const { input } = body;
  if (input.int32() !== NESTED_MAGIC || input.int32() !== 1) throw input.fault("expected nested serializer snapshots");
  const codecs = input.list("nested serializers", () => body.nested());
  if (expectedCount !== undefined && codecs.length !== expectedCount) {
    throw input.fault(`${body.className} nests ${codecs.length} serializers, not ${expectedCount}`);
  }
  return codecs;
}

/** A composite snapshot with no fields of its own. It nests one serializer for each parameter of `build`. */
export function composite(newestOuterVersion: number, build: (...nested: Codec[]) => Codec): SnapshotReader {
  return (body) => {
    expectVersion(readOuterVersion(body), 0, newestOuterVersion);
    return build(...readNested(body, build.length));
  };
}

export interface OptionalMapEntry {
  name: string;
  key?: ByteReader;
  value?: ByteReader;
}

export const OPTIONAL_MAP_MAGIC = 0x4f2c69a3d70n;

/** Flink: LinkedOptionalMapSerializer. int64 magic, int32 count, then: utf name, two frames each behind a bool. */
export function readOptionalMap(input: ByteReader): OptionalMapEntry[] {
  if (input.int64() !== OPTIONAL_MAP_MAGIC) throw input.fault("expected a list of fields or classes");
  const frame = (): ByteReader | undefined => (input.bool() ? input.frame(input.int32()) : undefined);
  return input.list("fields or classes", () => ({ name: input.utf(), key: frame(), value: frame() }));
}
