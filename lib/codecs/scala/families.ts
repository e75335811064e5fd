import type { Family } from "../snapshot";
import { SCALA_COLLECTIONS } from "./collections";
import { SCALA_TYPES } from "./types";

// Flink 1 has these serializers in its Scala API. The table API has copies, the only ones left in Flink 2.
const PACKAGES = ["api.scala.typeutils", "table.api.typeutils"];

export const SCALA_FAMILIES: Family[] = PACKAGES.map((prefix) =>
  Object.fromEntries(
    Object.entries({ ...SCALA_TYPES, ...SCALA_COLLECTIONS }).map(([name, reader]) => [`${prefix}.${name}`, reader]),
  ),
);
