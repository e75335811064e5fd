import type { Family } from "../snapshot";
import { COLLECTIONS } from "./collections";
import { NAMESPACES } from "./namespaces";
import { POJOS } from "./pojo";
import { PRIMITIVES } from "./primitives";
import { STRINGS } from "./string";
import { TUPLES } from "./tuple";

export const FLINK_FAMILIES: Family[] = [PRIMITIVES, STRINGS, COLLECTIONS, TUPLES, POJOS, NAMESPACES];
