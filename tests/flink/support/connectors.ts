import { type ConnectorKind, type ConnectorState, listConnectors, openSnapshot } from "@/lib/index";
import type { Report } from "./flink";

/** Options: `folder`, `stall`?. An input step waits for the lines that it lists. */
export const FILE_SOURCE_JOB = "savescope.connectors.FileSourceJob";
/** Options: `folder`, `legacy`?. An input step is the lines to write. */
export const FILE_SINK_JOB = "savescope.connectors.FileSinkJob";
/** Options: `table`, `legacy`?. An input step is the lines to write. */
export const ICEBERG_JOB = "savescope.connectors.IcebergJob";
/** Options: `port`. An input step is an ID to insert, or a list of IDs to wait for. */
export const MYSQL_JOB = "savescope.connectors.MySqlJob";
export const SERIALIZERS_JOB = "savescope.connectors.SerializersJob";

export const SAVEPOINT = { snapshot: "canonical" } as const;
export const CHECKPOINT = { snapshot: "checkpoint" } as const;
export const REPORT = { report: null };
/** A stalled reader never lets go, and Flink would wait half a minute for it. */
export const QUICK_CLOSE = { "source.reader.close.timeout": 100 };

/** The first operator of that kind, and with an item of `itemKind` if that is given. */
export async function connectorIn(snapshot: string, kind: ConnectorKind, itemKind?: string): Promise<ConnectorState> {
  const found = (await listConnectors(await openSnapshot(snapshot))).find(
    (state) => state.kind === kind && (!itemKind || state.items.some((item) => item.kind === itemKind)),
  );
  if (!found) throw new Error(`${snapshot} has no ${kind}${itemKind ? ` with a ${itemKind}` : ""}.`);
  return found;
}

/** What a source has emitted, sorted, with any duplicates. */
export function recordsOf(report: Report): string[] {
  return (report.source?.records ?? []).map(({ value }) => String(value)).sort();
}
