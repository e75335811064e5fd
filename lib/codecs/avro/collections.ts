// Arrays and maps are blocks, each a varint count and so many items. A count of 0 ends them.
import type { ByteReader } from "../../bytes/reader";
import type { ByteWriter } from "../../bytes/writer";
import { expectArray, expectEntries } from "../../values/expect";
import { ValueError } from "../../values/value-error";
import { VARIABLE_LENGTH, writePart, writeValue, type Codec } from "../codec";
import { untaggedMapValue } from "../stored-form";
import type { Limits } from "./limits";

function readBlocks<T>(input: ByteReader, limits: Limits, readItem: () => T): T[] {
  const items: T[] = [];
  for (let left = input.varint(); left > 0; left = left > 1 ? left - 1 : input.varint()) {
    limits.count(input);
    items.push(readItem());
  }
  return items;
}

function writeBlock<T>(output: ByteWriter, items: readonly T[], writeItem: (item: T, index: number) => void): void {
  if (items.length > 0) output.varint(items.length);
  items.forEach(writeItem);
  output.varint(0);
}

export function arrayCodec(items: Codec, limits: Limits): Codec {
  return {
    type: { kind: "list", element: items.type },
    length: VARIABLE_LENGTH,
    read: (input, form) => readBlocks(input, limits, () => items.read(input, form)),
    skip: (input) => void readBlocks(input, limits, () => items.skip(input)),
    write: (output, value) =>
      writeBlock(output, expectArray(value), (item, index) => writePart(items, output, item, index)),
  };
}

export function avroMapCodec(keys: Codec, values: Codec, limits: Limits): Codec {
  return {
    // The entries may be in any order.
    type: { kind: "map", key: keys.type, value: values.type, manyForms: true },
    length: VARIABLE_LENGTH,
    read(input, form) {
      const pairs = readBlocks(input, limits, () => ({ key: keys.read(input), value: values.read(input, form) }));
      return untaggedMapValue(keys.type, pairs, form);
    },
    skip: (input) => void readBlocks(input, limits, () => [keys, values].forEach((part) => part.skip(input))),
    write(output, map) {
      const entries = expectEntries(map);
      if (new Set(entries.map(({ key }) => key)).size < entries.length) throw new ValueError("the map has a key twice");
      writeBlock(output, entries, ({ key, value, within }) => {
        within("key", () => writeValue(keys, output, key));
        within("value", () => writeValue(values, output, value));
      });
    },
  };
}
