import type { ByteReader } from "../../bytes/reader";
import type { ByteWriter } from "../../bytes/writer";
import { expectString } from "../../values/expect";
import { VARIABLE_LENGTH, type Codec } from "../codec";
import { builtInHash } from "../java-hash";
import type { Sink } from "../sink";
import type { Family } from "../snapshot";
import { baseSerializer } from "./primitives";

// String.fromCharCode takes its units as arguments, of which there can be only so many.
const UNITS_AT_ONCE = 4096;

/** `length` UTF-16 units, each a varint. */
export function readUnits(input: ByteReader, length: number): string {
  let text = "";
  for (let left = length; left > 0; left -= UNITS_AT_ONCE) {
    const units = new Array<number>(Math.min(left, UNITS_AT_ONCE));
    for (let index = 0; index < units.length; index++) {
      units[index] = input.data[input.position] < 0x80 ? input.data[input.position++] : input.varint();
      if (units[index] > 0xffff) throw input.fault("found a character that is not UTF-16");
    }
    text += String.fromCharCode.apply(null, units);
  }
  return text;
}

export function skipUnits(input: ByteReader, length: number): void {
  for (let left = length; left > 0;) if (input.uint8() < 0x80) left--;
}

export function writeUnits(output: ByteWriter, text: string): void {
  for (let index = 0; index < text.length; index++) output.varint(text.charCodeAt(index));
}

/** Flink: StringValue.writeString. varint length + 1 (0 is null), then each UTF-16 unit as a varint. */
export function readFlinkString(input: ByteReader): string | null {
  const length = input.varint() - 1;
  return length < 0 ? null : readUnits(input, length);
}

/** Units below 0x80 are stored as UTF-8 would be. */
function pourFlinkString(input: ByteReader, sink: Sink): void {
  const length = input.varint() - 1;
  if (length < 0) return sink.null();
  const { data, position: start } = input;
  const end = Math.min(start + length, input.end);
  let at = start;
  while (at < end && data[at] < 0x80) at++;
  if (at < start + length) return sink.value(readUnits(input, length));
  input.position = end;
  sink.text(data, start, end);
}

export const stringCodec: Codec = {
  type: { kind: "string", nullable: true },
  length: VARIABLE_LENGTH,
  read: readFlinkString,
  pour: pourFlinkString,
  skip: (input) => skipUnits(input, input.varint() - 1),
  write(output, value) {
    const text = value === null ? null : expectString(value);
    output.varint(text === null ? 0 : text.length + 1);
    writeUnits(output, text ?? "");
  },
  hashCode: builtInHash({ kind: "string" }),
};

export const STRINGS: Family = baseSerializer("String", stringCodec);
