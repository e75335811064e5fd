import type { ByteReader } from "../../bytes/reader";
import { expectArray } from "../../values/expect";
import { nullable, VARIABLE_LENGTH, writePart, type Codec } from "../codec";

function readNulls(input: ByteReader): boolean[] {
  const count = input.count("list elements", 1 / 8);
  const mask = input.borrow(Math.ceil(count / 8));
  return Array.from({ length: count }, (_, index) => (mask[index >> 3] & (0x80 >> (index & 7))) !== 0);
}

/** Flink: LinkedListSerializer. int32 count, a bit for each element that is set for null (high first), the others. */
export function maskedListCodec(elements: Codec): Codec {
  return {
    type: { kind: "list", element: nullable(elements.type) },
    length: VARIABLE_LENGTH,
    read: (input, form) => readNulls(input).map((isNull) => (isNull ? null : elements.read(input, form))),
    skip(input) {
      for (const isNull of readNulls(input)) if (!isNull) elements.skip(input);
    },
    write(output, value) {
      const items = expectArray(value);
      const mask = new Uint8Array(Math.ceil(items.length / 8));
      items.forEach((item, index) => (mask[index >> 3] |= item === null ? 0x80 >> (index & 7) : 0));
      output.int32(items.length);
      output.bytes(mask);
      items.forEach((item, index) => item === null || writePart(elements, output, item, index));
    },
  };
}
