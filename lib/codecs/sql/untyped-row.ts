import type { ByteReader } from "../../bytes/reader";
import type { ValueType } from "../../values/type";
import { isObject, isOpaque, sameValue, type Value } from "../../values/value";
import { ValueError } from "../../values/value-error";
import { expectBase64 } from "../binary";
import { opaqueValue, type Codec } from "../codec";
import { decode, encode } from "../whole";
import { openRow, rowHeaderSize } from "./containers";
import { binaryRowHash } from "./row-key";
import { sized } from "./serializers";

const REASON = "Its serializer records the number of fields of the row, but not their types.";
const UNTYPED: ValueType = { kind: "opaque", nullable: true };

/**
 * Flink: BinaryRowDataSerializer. Only the row's kind and its nulls are certain. Every other field is shown as the 8
 * bytes of its slot, and `$row` holds all the row's bytes.
 */
export function untypedRowCodec(arity: number): Codec {
  const names = Array.from({ length: arity }, (_, index) => `f${index}`);
  const fields = [...names, "$row"].map((name) => ({ name, type: UNTYPED }));

  function read(input: ByteReader): Value {
    const { row, section } = openRow(input, arity);
    input.position = rowHeaderSize(arity);
    names.forEach((name, index) => {
      const slot = input.borrow(8);
      row[name] = section.isNull(index) ? null : opaqueValue(slot);
    });
    return { ...row, $row: opaqueValue(input.data) };
  }

  const rows = sized({
    type: { kind: "record", role: "row", fields, limit: { level: "read-only", reason: REASON } },
    read,
    write(output, value) {
      const bytes = isObject(value) && isOpaque(value.$row) ? expectBase64(value.$row.$opaque) : undefined;
      if (!bytes || !sameValue(decode({ ...rows, read: readWhole }, bytes), value)) {
        throw new ValueError("a row whose types are not recorded can only stay as it is stored");
      }
      output.bytes(bytes);
    },
  });
  const readWhole = (input: ByteReader): Value => read(input.frame(input.remaining));
  return { ...rows, hashCode: (row) => binaryRowHash(encode(rows, row)) };
}
