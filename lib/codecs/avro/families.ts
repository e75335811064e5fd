import { readFlinkString } from "../flink/string";
import { opaqueCodec } from "../opaque";
import { expectVersion, type Family, type SnapshotReader } from "../snapshot";
import { avroCodec, SchemaFault } from "./schema";

/**
 * Flink: AvroSerializerSnapshot. Specific, generic and reflect records all follow the schema.
 *
 *   version 1  utf schema
 *   version 2  utf class, utf schema
 *   version 3  the same two as Flink strings
 */
const readAvroSnapshot: SnapshotReader = ({ className, version, input }) => {
  expectVersion(version, 1, 3);
  const readText = (): string | null => (version === 3 ? readFlinkString(input) : input.utf());
  if (version > 1) readText();
  try {
    return avroCodec(readText() ?? "");
  } catch (error) {
    if (!(error instanceof SchemaFault)) throw error;
    return opaqueCodec(className, `Its Avro schema cannot be used: ${error.problem}.`);
  }
};

export const AVRO_FAMILIES: Family[] = [
  {
    "formats.avro.typeutils.AvroSerializerSnapshot": readAvroSnapshot,
    "formats.avro.typeutils.AvroSerializer$AvroSchemaSerializerConfigSnapshot": readAvroSnapshot,
  },
];
