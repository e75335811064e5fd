import { connectorOf } from "../connectors/list";
import { formatOf } from "../connectors/recognize";
import { errand, runErrand } from "./errands";
import type { Operator } from "./operator";

export const READ_CONNECTOR = errand("tables.connector", (operator) => connectorOf(operator));

/** `connectorOf`, which in a server is left to a worker thread. */
export async function readConnector(operator: Operator): ReturnType<typeof connectorOf> {
  const { sources } = await operator.operatorStates();
  const isWorthAsking = [...sources.values()].some(({ states }) => states.some(formatOf));
  return isWorthAsking ? runErrand(READ_CONNECTOR, operator, undefined) : connectorOf(operator);
}
