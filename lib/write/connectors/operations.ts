import { z } from "zod";
import { ITEM_KINDS, type ItemKind } from "../../connectors/model";
import type { Effect } from "../model";
import {
  operation,
  operatorField as operator,
  valueField as value,
  type Operation,
  type PlanContext,
} from "../operation";
import { setBinlogPosition } from "./binlog";
import { dropItems } from "./drop";
import { editConnector } from "./edit";
import { removeSelection, setOffsets, shiftOffsets, type Selection } from "./kafka";

const topic = z.string().min(1);
const partition = z.int().min(0);
const dropFields = { operator, ids: z.array(z.string()).min(1).optional() };

type DropSchema<Op extends string> = z.ZodObject<typeof dropFields & { op: z.ZodLiteral<Op> }, z.core.$strict>;

function dropOperation<Kind extends ItemKind>(kind: Kind): Operation<DropSchema<(typeof ITEM_KINDS)[Kind]["op"]>> {
  const op: (typeof ITEM_KINDS)[Kind]["op"] = ITEM_KINDS[kind].op;
  return operation(z.strictObject({ op: z.literal(op), ...dropFields }), (change, context) =>
    dropItems(kind, change as z.output<DropSchema<string>>, context),
  );
}

function remove(change: Selection & { operator: string }, context: PlanContext): Promise<Effect> {
  return editConnector(context.operator(change.operator), (values) => removeSelection(values, change));
}

export const CONNECTORS_OPERATIONS = [
  operation(
    z.strictObject({
      op: z.literal("setKafkaOffset"),
      operator,
      topic,
      partition: partition.optional(),
      offset: value,
    }),
    (change, context) => editConnector(context.operator(change.operator), (values) => setOffsets(values, change)),
  ),
  operation(
    z.strictObject({
      op: z.literal("shiftKafkaOffsets"),
      operator,
      topic: topic.optional(),
      partition: partition.optional(),
      by: value,
    }),
    (change, context) => editConnector(context.operator(change.operator), (values) => shiftOffsets(values, change)),
  ),
  operation(z.strictObject({ op: z.literal("removeKafkaTopic"), operator, topic }), remove),
  operation(z.strictObject({ op: z.literal("removeKafkaPartition"), operator, topic, partition }), remove),
  operation(
    z.strictObject({
      op: z.literal("setBinlogPosition"),
      operator,
      file: z.string().optional(),
      position: value.optional(),
      gtids: z.string().optional(),
    }),
    (change, context) =>
      editConnector(context.operator(change.operator), (values) => setBinlogPosition(values, change)),
  ),
  dropOperation("transaction"),
  dropOperation("committable"),
  dropOperation("split"),
  dropOperation("processed-path"),
  dropOperation("bucket"),
  dropOperation("pending-file"),
] as const;
