import { SavescopeError } from "../../bytes/errors";
import { ByteReader } from "../../bytes/reader";
import { decodeUtf8 } from "../../codecs/utf8";
import { parseJson } from "../../values/json";
import { valueAt } from "../../values/path";
import type { Value } from "../../values/value";
import { annotatedBytes } from "../blob";

export type Manifest = { path: string | null; addedFiles: bigint | null; addedRows: bigint | null };

const AVRO_MAGIC = 0xc201;

/** Avro's own encoding, which is not the one that Flink gives Avro records: zigzag, seven bits a byte. */
function readLong(input: ByteReader): bigint {
  let bits = 0n;
  for (let shift = 0n, byte = 0x80; byte >= 0x80 && shift < 70n; shift += 7n) {
    byte = input.uint8();
    bits |= BigInt(byte & 0x7f) << shift;
  }
  return (bits >> 1n) ^ -(bits & 1n);
}

/** Undefined for a type that is not a scalar. */
function readScalar(input: ByteReader, type: Value | undefined): Value | undefined {
  const branch = Array.isArray(type) ? type[Number(readLong(input))] : type;
  if (branch === "int" || branch === "long") return readLong(input);
  if (branch === "string") return decodeUtf8(input.borrow(Number(readLong(input))));
  return branch === "null" ? null : undefined;
}

/** Iceberg: ManifestFiles.encode. Two magic bytes, an Avro schema as Java's UTF, then one record of it. */
function leadingFields(bytes: Uint8Array): Map<Value | undefined, Value> {
  const found = new Map<Value | undefined, Value>();
  try {
    const input = new ByteReader(bytes);
    const fields = input.uint16() === AVRO_MAGIC ? valueAt(parseJson(input.utf()), ["fields"]) : undefined;
    for (const field of Array.isArray(fields) ? fields : []) {
      const value = readScalar(input, valueAt(field, ["type"]));
      if (value === undefined) break;
      found.set(valueAt(field, ["name"]), value);
    }
    return found;
  } catch (error) {
    if (error instanceof SavescopeError) return new Map();
    throw error;
  }
}

/** It stays as bytes, with the fields that tell a person what it is. */
export const manifest = annotatedBytes(
  [
    { name: "path", type: { kind: "string", nullable: true } },
    { name: "addedFiles", type: { kind: "long", nullable: true } },
    { name: "addedRows", type: { kind: "long", nullable: true } },
  ],
  (bytes): Manifest => {
    const fields = leadingFields(bytes);
    const [path, files, rows] = [
      fields.get("manifest_path"),
      fields.get("added_files_count") ?? fields.get("added_data_files_count"),
      fields.get("added_rows_count"),
    ];
    return {
      path: typeof path === "string" ? path : null,
      addedFiles: typeof files === "bigint" ? files : null,
      addedRows: typeof rows === "bigint" ? rows : null,
    };
  },
);
