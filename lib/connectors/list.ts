import { counted } from "../values/counted";
import type { Blob } from "./blob";
import { WRITER_STATE } from "./formats";
import { kafkaWarnings } from "./kafka/checks";
import { decidingSlots, shownPartition, slotsOf } from "./kafka/offsets";
import { writersOf } from "./kafka/sink";
import { CONNECTOR_TITLES, ITEM_KINDS, type ConnectorState } from "./model";
import { binlogPositionOf } from "./mysql/position";
import { itemsOf, readConnectorValues, type ConnectorValues, type StateHolder } from "./values";

const TOPICS_NAMED = 3;

/** The connector state of every operator that has any. */
export async function listConnectors(snapshot: { operators: readonly StateHolder[] }): Promise<ConnectorState[]> {
  const found: ConnectorState[] = [];
  for (const operator of snapshot.operators) {
    const connector = await connectorOf(operator);
    if (connector) found.push(connector);
  }
  return found;
}

/** What an operator holds of a connector's state, if anything. */
export async function connectorOf(operator: StateHolder): Promise<ConnectorState | undefined> {
  const values = await readConnectorValues(operator);
  if (values.formats.length === 0) return undefined;
  const { hash, uid, name } = operator.state;
  const state: Omit<ConnectorState, "summary"> = {
    hash,
    uid,
    name,
    kind: values.formats.find(({ kind }) => kind !== "other")?.kind ?? "other",
    partitions: decidingSlots(slotsOf(values)).map(shownPartition),
    binlog: binlogPositionOf(values),
    items: itemsOf(values),
    blobs: values.entries
      .filter(({ format }) => format.role === "unknown")
      .map(({ state, subtask, value }) => ({ state, subtask, ...(value as Blob) })),
    warnings: values.gaps.length > 0 ? [`This is not all of the state. ${values.gaps[0]}`] : kafkaWarnings(values),
  };
  return { ...state, summary: summaryOf(state, values) };
}

function summaryOf(state: Omit<ConnectorState, "summary">, values: ConnectorValues): string {
  const { kind, partitions, binlog, items } = state;
  const title = CONNECTOR_TITLES[kind];
  const has = (role: string): boolean => values.formats.some((format) => format.role === role);
  if (kind === "other") {
    const names = new Set(values.entries.map((entry) => entry.state));
    const role = names.has("coordinator") ? "Source" : names.has(WRITER_STATE) ? "Sink writer" : "State";
    return `${role} of an unknown layout`;
  }
  if (kind === "kafka-source") {
    const topics = [...new Set(partitions.map(({ topic }) => topic))];
    const more = topics.length > TOPICS_NAMED ? ` and ${topics.length - TOPICS_NAMED} more` : "";
    const named = `topic${topics.length === 1 ? "" : "s"} ${topics.slice(0, TOPICS_NAMED).join(", ")}${more}`;
    return `${title}${has("legacy-offset") ? " (legacy)" : ""}, ${topics.length > 0 ? named : "no partitions"}`;
  }
  if (kind === "mysql-cdc") {
    if (!binlog) return `${title}, not yet reading the binlog`;
    return `${title}, at ${binlog.file ? `${binlog.file}:${binlog.position}` : (binlog.gtids ?? binlog.stored.kind)}`;
  }
  const [writer] = writersOf(values);
  if (writer && !has("committer")) {
    // Before connector 4.0 the state is one string, as other sinks' may be.
    const subject = writer.precommitted ? `${title} writer` : "Sink writer, probably Kafka's";
    return `${subject}, transactional ID prefix ${JSON.stringify(writer.transactionalIdPrefix)}`;
  }
  const counts = Object.entries(ITEM_KINDS).flatMap(([itemKind, { noun }]) => {
    const count = items.filter((item) => item.kind === itemKind).length;
    return count > 0 ? counted(count, noun) : [];
  });
  return `${title}, ${counts.join(", ") || "nothing pending"}`;
}
