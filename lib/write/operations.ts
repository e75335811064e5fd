import type { z } from "zod";
import { BOOTSTRAP_OPERATIONS } from "./bootstrap/operations";
import { BULK_OPERATIONS } from "./bulk/operations";
import { CONNECTORS_OPERATIONS } from "./connectors/operations";
import { DROP_DAMAGED } from "./drop-damaged";
import { EVOLVE_OPERATIONS } from "./evolve/operations";
import type { Operation } from "./operation";
import { RETYPE_OPERATIONS } from "./retype/operations";

const FAMILIES = [
  ...EVOLVE_OPERATIONS,
  ...BULK_OPERATIONS,
  ...RETYPE_OPERATIONS,
  ...BOOTSTRAP_OPERATIONS,
  ...CONNECTORS_OPERATIONS,
  DROP_DAMAGED,
] as const;

export type FamilyChange = z.output<(typeof FAMILIES)[number]["schema"]>;

/** By `op`, every operation but the edits of one key, one list or one identity, which the planner makes itself. */
export const OPERATIONS: ReadonlyMap<string, Operation> = new Map(
  (FAMILIES as readonly Operation[]).map((known) => [(known.schema.shape.op as z.ZodLiteral<string>).value, known]),
);
