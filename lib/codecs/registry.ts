import { FLINK_FAMILIES } from "./flink/families";
import type { Family, SnapshotReader } from "./snapshot";

const FAMILIES: Family[] = [...FLINK_FAMILIES];

const READERS = new Map(
  FAMILIES.flatMap((family) => Object.entries(family)).map(([name, reader]) => [`org.apache.flink.${name}`, reader]),
);

export function snapshotReader(className: string): SnapshotReader | undefined {
  return READERS.get(className);
}
