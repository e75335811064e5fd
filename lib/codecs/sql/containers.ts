import { toHex } from "../../bytes/bytes";
import type { ByteReader } from "../../bytes/reader";
import { bytesOf, type ByteWriter } from "../../bytes/writer";
import { expectArray, expectEntries, expectFields } from "../../values/expect";
import { setField, type Value, type ValueObject } from "../../values/value";
import { atPath, ValueError } from "../../values/value-error";
import type { Form } from "../codec";
import { ROW_KINDS, rowKindOf } from "../flink/row";
import { untaggedMapValue } from "../stored-form";
import { padded, SectionReader, SectionWriter, type Cell, type Content } from "./section";

const KIND_BITS = 8;
const COUNT_BITS = 32;

export function rowHeaderSize(arity: number): number {
  return padded(Math.ceil((KIND_BITS + arity) / 8));
}

/** Starts on a row: its kind as a JSON object, and a reader for its cells. */
export function openRow(input: ByteReader, arity: number): { row: ValueObject; section: SectionReader } {
  const section = new SectionReader(input, KIND_BITS, rowHeaderSize(arity) + 8 * arity);
  const kind = input.uint8();
  if (kind >= ROW_KINDS.length) throw input.fault(`expected the kind of a SQL row but found ${kind}`);
  return { row: kind === 0 ? {} : { $kind: ROW_KINDS[kind] }, section };
}

/** Flink: BinaryRowData. uint8 kind, null bits, padding to 8, a slot of 8 bytes for each field, the variable part. */
export function rowContent(fields: readonly { name: string; cell: Cell }[], className?: string): Content {
  const names = fields.map(({ name }) => name);
  const header = rowHeaderSize(fields.length);
  const fieldTypes = fields.map(({ name, cell }) => ({ name, type: cell.type }));
  return {
    type: { kind: "record", role: "row", ...(className && { name: className }), fields: fieldTypes },
    read(input, form) {
      const { row, section } = openRow(input, fields.length);
      fields.forEach(({ name, cell }, index) =>
        setField(row, name, section.cell(cell, index, header + 8 * index, form)),
      );
      return row;
    },
    write(output, value) {
      const row = expectFields(value, names, ["$kind"]);
      const section = new SectionWriter(KIND_BITS, header + 8 * fields.length);
      section.fixed[0] = rowKindOf(row);
      fields.forEach(({ name, cell }, index) =>
        atPath(name, () => section.cell(cell, index, header + 8 * index, row[name])),
      );
      section.finish(output);
    },
  };
}

function arrayHeaderSize(count: number): number {
  return 4 + 4 * Math.ceil(count / 32);
}

/** Flink: BinaryArrayData. int32 count, null bits padded to 4, the slots, padding to 8, the variable part. */
function readArray(cell: Cell, input: ByteReader, form?: Form): Value[] {
  const count = input.int32LE();
  if (count < 0) throw input.fault(`found a negative number of array elements, ${count}`);
  const header = arrayHeaderSize(count);
  const section = new SectionReader(input, COUNT_BITS, header + cell.width * count);
  return Array.from({ length: count }, (_, index) => section.cell(cell, index, header + cell.width * index, form));
}

type Within = (index: number, work: () => void) => void;

function writeArray(cell: Cell, output: ByteWriter, elements: readonly Value[], within: Within): void {
  const header = arrayHeaderSize(elements.length);
  const section = new SectionWriter(COUNT_BITS, padded(header + cell.width * elements.length));
  new DataView(section.fixed.buffer).setInt32(0, elements.length, true);
  elements.forEach((element, index) =>
    within(index, () => section.cell(cell, index, header + cell.width * index, element)),
  );
  section.finish(output);
}

export function arrayContent(elements: Cell): Content {
  return {
    type: { kind: "list", element: elements.type },
    read: (input, form) => readArray(elements, input, form),
    write: (output, value) => writeArray(elements, output, expectArray(value), atPath),
  };
}

/** Flink: BinaryMapData. int32 size of the array of keys, that array, the array of values. */
export function mapContent(keyCell: Cell, valueCell: Cell): Content {
  return {
    // The entries may be in any order.
    type: { kind: "map", key: keyCell.type, value: valueCell.type, manyForms: true },
    read(input, form) {
      const keys = readArray(keyCell, input.frame(input.int32LE()), form);
      const values = readArray(valueCell, input.frame(input.remaining), form);
      if (keys.length !== values.length) throw input.fault("a SQL map has not as many values as keys");
      const pairs = keys.map((key, index) => ({ key, value: values[index] }));
      return untaggedMapValue(keyCell.type, pairs, form);
    },
    write(output, map) {
      const entries = expectEntries(map);
      const writeParts = (part: "key" | "value", cell: Cell, to: ByteWriter): void => {
        const parts = entries.map((entry) => entry[part]);
        writeArray(cell, to, parts, (index, work) => entries[index].within(part, work));
      };
      const keys = bytesOf((to) => writeParts("key", keyCell, to));
      const distinct = entries.map(({ key }) => toHex(bytesOf((to) => writeArray(keyCell, to, [key], atPath))));
      if (new Set(distinct).size < entries.length) throw new ValueError("the map has a key twice");
      output.int32LE(keys.length);
      output.bytes(keys);
      writeParts("value", valueCell, output);
    },
  };
}
