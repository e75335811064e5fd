import { AVRO_FAMILIES } from "./avro/families";
import { CEP_FAMILIES } from "./cep/families";
import { FLINK_FAMILIES } from "./flink/families";
import { JAVA_FAMILIES } from "./java/families";
import { KRYO_FAMILIES } from "./kryo/families";
import { SCALA_FAMILIES } from "./scala/families";
import type { Family, SnapshotReader } from "./snapshot";
import { SQL_FAMILIES } from "./sql/families";

const FAMILIES: Family[] = [
  FLINK_FAMILIES,
  SQL_FAMILIES,
  AVRO_FAMILIES,
  KRYO_FAMILIES,
  JAVA_FAMILIES,
  SCALA_FAMILIES,
  CEP_FAMILIES,
].flat();

const READERS = new Map(
  FAMILIES.flatMap((family) => Object.entries(family)).map(([name, reader]) => [`org.apache.flink.${name}`, reader]),
);

export function snapshotReader(className: string): SnapshotReader | undefined {
  return READERS.get(className);
}
