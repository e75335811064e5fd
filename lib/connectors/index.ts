export { offsetsCsv } from "./kafka/csv";
export { connectorOf, listConnectors } from "./list";
export type { BinlogPosition, ConnectorItem, ConnectorKind, ConnectorState, ItemKind } from "./model";
export type { KafkaOffset, KafkaPartition, UnknownBlob } from "./model";
