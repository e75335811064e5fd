// Java's hashCode of the usual keys, straight from their stored bytes.
import { murmurFinish, murmurMix } from "../bytes/murmur";
import { ByteReader } from "../bytes/reader";
import type { Codec } from "./codec";
import type { DeclaredType } from "./declared/model";
import { typeOfSnapshot } from "./declared/read-snapshot";
import { booleanHash, combineHash } from "./java-hash";
import { hasSuppliedPart } from "./overrides";

const SQL_ROW_SEED = 42;

/** Reads one value, and gives its hash. */
type Step = (key: KeyBytes) => number;

/** Nothing here throws. A step that meets anything unusual gives up, and the codec then says what it is. */
class KeyBytes {
  data: Uint8Array = new Uint8Array(0);
  at = 0;
  limit = 0;

  giveUp(): number {
    this.at = this.limit + 1;
    return 0;
  }

  int32(): number {
    const { data, at } = this;
    this.at = at + 4;
    return (data[at] << 24) | (data[at + 1] << 16) | (data[at + 2] << 8) | data[at + 3];
  }

  /** Of three bytes at most. */
  varint(): number {
    for (let value = 0, shift = 0; shift < 21 && this.at < this.limit; shift += 7) {
      const byte = this.data[this.at++];
      value |= (byte & 0x7f) << shift;
      if (byte < 0x80) return value;
    }
    return this.giveUp();
  }
}

function stringStep(key: KeyBytes): number {
  let hash = 0;
  for (let left = key.varint() - 1; left > 0; left--) {
    if (key.at >= key.limit) return key.giveUp();
    const unit = key.data[key.at] < 0x80 ? key.data[key.at++] : key.varint();
    if (unit > 0xffff) return key.giveUp();
    hash = combineHash(hash, unit);
  }
  return hash;
}

/** Flink: BinaryRowData.hashCode. */
function sqlRowStep(key: KeyBytes): number {
  const length = key.int32();
  const { data, at: start } = key;
  if (length < 0 || length % 4 !== 0 || length > key.limit - start) return key.giveUp();
  let hash = SQL_ROW_SEED;
  for (let at = start; at < start + length; at += 4)
    hash = murmurMix(hash, data[at] | (data[at + 1] << 8) | (data[at + 2] << 16) | (data[at + 3] << 24));
  key.at = start + length;
  return murmurFinish(hash, length);
}

const SIMPLE_STEPS: Record<string, Step | undefined> = {
  BOOLEAN: (key) => (key.data[key.at] <= 1 ? booleanHash(key.data[key.at++] === 1) : key.giveUp()),
  TINYINT: (key) => (key.data[key.at++] << 24) >> 24,
  SMALLINT: (key) => ((key.data[key.at++] << 24) >> 16) | key.data[key.at++],
  INT: (key) => key.int32(),
  BIGINT: (key) => key.int32() ^ key.int32(),
  STRING: stringStep,
};

function stepFor(type: DeclaredType): Step | undefined {
  if (type.kind === "simple") return SIMPLE_STEPS[type.name];
  // A subclass of a tuple may have a hashCode of its own, and Tuple0 is stored as a byte.
  if (type.kind !== "TUPLE" || type.className !== undefined || type.parts.length === 0) return undefined;
  const steps = type.parts.map(stepFor);
  if (!steps.every((step) => step !== undefined)) return undefined;
  return (key) => {
    let hash = 0;
    for (let index = 0; index < steps.length; index++) hash = combineHash(hash, steps[index](key));
    return hash;
  };
}

/** Flink hashes a SQL key by its stored bytes, which holds even where we cannot decode it or write it again. */
export function isSqlKey(snapshot: Uint8Array): boolean {
  return new ByteReader(snapshot).utf().endsWith("RowDataSerializerSnapshot");
}

export class KeyHasher {
  /** Of the key that was read last. */
  hash = 0;
  private readonly key = new KeyBytes();

  private constructor(private readonly step: Step) {}

  /** Undefined unless the key is a whole number, a boolean, a string, a tuple of those, or a SQL row. */
  static of({ codec, snapshot }: { codec: Codec; snapshot: Uint8Array }): KeyHasher | undefined {
    if (isSqlKey(snapshot)) return new KeyHasher(sqlRowStep);
    const step = codec.hashCode && !hasSuppliedPart(codec.type) ? stepFor(typeOfSnapshot(snapshot)) : undefined;
    return step && new KeyHasher(step);
  }

  /** Hashes the key that starts at `start`. Gives where it ends, or -1 if no sound one ends by `limit`. */
  read(data: Uint8Array, start: number, limit: number): number {
    const { key } = this;
    key.data = data;
    key.at = start;
    key.limit = limit;
    this.hash = this.step(key);
    return key.at <= limit ? key.at : -1;
  }
}
