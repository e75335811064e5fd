import type { Family } from "../snapshot";
import { BIG_NUMBERS } from "./big-numbers";
import { CHOICES } from "./choice";
import { COLLECTIONS } from "./collections";
import { ENUMS } from "./enum";
import { KAFKA_PRODUCER } from "./kafka-producer";
import { NAMESPACES } from "./namespaces";
import { NULLABLES } from "./nullable";
import { OPERATOR_STATE } from "./operator-state";
import { POJOS } from "./pojo";
import { PRIMITIVES } from "./primitives";
import { ROWS } from "./row";
import { STRINGS } from "./string";
import { TIMES } from "./times";
import { TTL } from "./ttl";
import { TUPLES } from "./tuple";
import { VALUE_TYPES } from "./value-types";

export const FLINK_FAMILIES: Family[] = [
  PRIMITIVES,
  STRINGS,
  BIG_NUMBERS,
  TIMES,
  ENUMS,
  VALUE_TYPES,
  COLLECTIONS,
  NULLABLES,
  CHOICES,
  TUPLES,
  ROWS,
  POJOS,
  TTL,
  NAMESPACES,
  OPERATOR_STATE,
  KAFKA_PRODUCER,
];
