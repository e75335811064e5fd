import type { ByteReader } from "../bytes/reader";
import { expectFields } from "../values/expect";
import type { RecordRole } from "../values/type";
import { setField, type ValueObject } from "../values/value";
import { readRest, VARIABLE_LENGTH, writePart, type Codec } from "./codec";
import { canPour, pourPart, type Sink } from "./sink";

export interface Field {
  name: string;
  codec: Codec;
}

/** Fields that have no names in the snapshot are `f0`, `f1`, and so on. */
export function numberedFields(codecs: readonly Codec[]): Field[] {
  return codecs.map((codec, index) => ({ name: `f${index}`, codec }));
}

/** Fields in the order in which they are given. */
export function namedFields(codecs: Record<string, Codec>): Field[] {
  return Object.entries(codecs).map(([name, codec]) => ({ name, codec }));
}

function totalLength(fields: readonly Field[]): number {
  if (fields.some(({ codec }) => codec.length <= 0)) return VARIABLE_LENGTH;
  return fields.reduce((sum, { codec }) => sum + codec.length, 0);
}

/** An object moves names such as "2" to the front and keeps a repeated one once, and `$` starts our own marks. */
export function canPourFields(fields: readonly Field[]): boolean {
  const isPlain = ({ name, codec }: Field): boolean => !/^[\d$]/.test(name) && canPour(codec);
  return fields.every(isPlain) && new Set(fields.map(({ name }) => name)).size === fields.length;
}

/** Fields one after another, with nothing between them. */
export function recordCodec(
  fields: readonly Field[],
  label: { role?: RecordRole; name?: string } = {},
): Codec & Required<Pick<Codec, "readToEnd">> {
  const names = fields.map(({ name }) => name);
  const lengthsAfter = fields.map((_, index) => totalLength(fields.slice(index + 1)));

  function pour(input: ByteReader, sink: Sink): void {
    sink.beginRecord();
    for (let index = 0; index < fields.length; index++) pourPart(fields[index].codec, input, sink.field(index));
    sink.endRecord();
  }

  return {
    type: { kind: "record", ...label, fields: fields.map(({ name, codec }) => ({ name, type: codec.type })) },
    length: totalLength(fields),
    read(input, form) {
      const record: ValueObject = {};
      for (const { name, codec } of fields) setField(record, name, codec.read(input, form));
      return record;
    },
    readToEnd(input, form) {
      const record: ValueObject = {};
      for (let index = 0; index < fields.length; index++) {
        const { name, codec } = fields[index];
        // The end of a field is known when all that follows it is of fixed width.
        if (codec.length > 0 || lengthsAfter[index] === VARIABLE_LENGTH) {
          setField(record, name, codec.read(input, form));
        } else if (lengthsAfter[index] === 0) {
          setField(record, name, readRest(codec, input, form));
        } else {
          const frame = input.frame(input.remaining - lengthsAfter[index]);
          setField(record, name, readRest(codec, frame, form));
          frame.expectEnd(`the field ${name}`);
        }
      }
      return record;
    },
    skip(input) {
      for (const { codec } of fields) codec.skip(input);
    },
    pour: canPourFields(fields) ? pour : undefined,
    write(output, value) {
      const record = expectFields(value, names);
      for (const { name, codec } of fields) writePart(codec, output, record[name], name);
    },
  };
}
