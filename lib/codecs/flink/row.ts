import type { ByteReader } from "../../bytes/reader";
import { expectFields } from "../../values/expect";
import type { Value, ValueObject } from "../../values/value";
import { atPath, mismatch } from "../../values/value-error";
import { nullable, Undecodable, VARIABLE_LENGTH, writePart, type Codec, type Form } from "../codec";
import { combineHash } from "../java-hash";
import { canPourFields, numberedFields, recordCodec, type Field } from "../record";
import { pourPart, type Sink } from "../sink";
import { expectVersion, readNested, readOuterVersion, type Family, type SnapshotBody } from "../snapshot";
import { isJavaNull, javaNull, pourJavaNull } from "./nullable";

export const ROW_KINDS: Value[] = ["+I", "-U", "+U", "-D"];

/** The number of a row's `$kind`. */
export function rowKindOf(row: ValueObject): number {
  const kind = ROW_KINDS.indexOf(row.$kind === undefined ? "+I" : row.$kind);
  if (kind >= 0) return kind;
  return atPath("$kind", () => {
    throw mismatch('"+I", "-U", "+U" or "-D"', row.$kind);
  });
}

/** Flink: RowUtils.deepHashCodeRow, over fields that are not collections. */
function rowHash(fields: readonly Field[]): Codec["hashCode"] {
  if (fields.some(({ codec }) => !codec.hashCode || codec.type.kind === "list")) return undefined;
  return (value) => {
    const row = value as ValueObject;
    const hashes = fields.map(({ name, codec }) => (row[name] === null ? 0 : 31 + (codec.hashCode?.(row[name]) ?? 0)));
    return combineHash(
      rowKindOf(row),
      hashes.reduce((hash, next) => combineHash(hash, next), 1),
    );
  };
}

function bit(input: ByteReader, mask: number, index: number): number {
  return (input.data[mask + (index >> 3)] >> (7 - (index & 7))) & 1;
}

/**
 * Flink: RowSerializer.
 *
 *   bits  high bit first, padded to bytes: the kind's low bit, its high bit, then one for each field, set for null
 *   …     the fields that are not null
 *
 * Rows from before Flink 1.11 have no bits for the kind.
 */
function rowCodec(codecs: readonly Codec[], hasKind = true): Codec {
  const fields = numberedFields(codecs);
  const names = fields.map(({ name }) => name);
  const firstField = hasKind ? 2 : 0;
  const maskSize = Math.ceil((firstField + fields.length) / 8);
  const kindAt = (input: ByteReader, mask: number): number =>
    hasKind ? bit(input, mask, 0) + 2 * bit(input, mask, 1) : 0;

  function readMask(input: ByteReader): { kind: number; present: Field[] } {
    const start = input.skip(maskSize);
    return { kind: kindAt(input, start), present: fields.filter((_, index) => !bit(input, start, firstField + index)) };
  }

  function readRow(input: ByteReader, toEnd: boolean, form?: Form): Value {
    const { kind, present } = readMask(input);
    const start = input.position;
    const row: ValueObject = kind === 0 ? {} : { $kind: ROW_KINDS[kind] };
    for (const { name, codec } of fields) row[name] = javaNull(codec);
    try {
      for (const { name, codec } of present) row[name] = codec.read(input, form);
      return row;
    } catch (error) {
      if (!toEnd || !(error instanceof Undecodable)) throw error;
      input.position = start;
      return Object.assign(row, recordCodec(present).readToEnd(input, form));
    }
  }

  function pour(input: ByteReader, sink: Sink): void {
    const mask = input.skip(maskSize);
    if (kindAt(input, mask) !== 0) {
      input.position = mask;
      return sink.value(readRow(input, false));
    }
    sink.beginRecord();
    for (let index = 0; index < fields.length; index++) {
      const { codec } = fields[index];
      if (bit(input, mask, firstField + index)) pourJavaNull(codec, sink.field(index));
      else pourPart(codec, input, sink.field(index));
    }
    sink.endRecord();
  }

  return {
    type: {
      kind: "record",
      role: "row",
      fields: fields.map(({ name, codec }) => ({ name, type: nullable(codec.type) })),
    },
    length: VARIABLE_LENGTH,
    read: (input, form) => readRow(input, false, form),
    readToEnd: (input, form) => readRow(input, true, form),
    skip(input) {
      for (const { codec } of readMask(input).present) codec.skip(input);
    },
    pour: canPourFields(fields) ? pour : undefined,
    write(output, value) {
      const row = expectFields(value, names, hasKind ? ["$kind"] : []);
      const kind = rowKindOf(row);
      const nulls = fields.map(({ name, codec }) => isJavaNull(codec, row[name]));
      const bits = [...(hasKind ? [kind & 1, kind >> 1] : []), ...nulls.map(Number)];
      for (let at = 0; at < bits.length; at += 8) {
        output.uint8(bits.slice(at, at + 8).reduce((byte, bit, index) => byte | (bit << (7 - index)), 0));
      }
      for (const { name, codec } of fields.filter((_, index) => !nulls[index]))
        writePart(codec, output, row[name], name);
    },
    // Releases that stored no kind also hashed rows in another way.
    hashCode: hasKind ? rowHash(fields) : undefined,
  };
}

function readRowSnapshot(body: SnapshotBody): Codec {
  const version = readOuterVersion(body);
  expectVersion(version, 2, 4);
  const hasKind = version === 4 ? body.input.bool() : version === 3;
  return rowCodec(readNested(body), hasKind);
}

export const ROWS: Family = { "api.java.typeutils.runtime.RowSerializer$RowSerializerSnapshot": readRowSnapshot };
