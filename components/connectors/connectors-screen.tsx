import { Plug } from "lucide-react";
import type { ReactNode } from "react";
import { CONNECTOR_TITLES } from "@/lib/connectors/model";
import type { SnapshotOutline } from "@/lib/tables/model";
import { ask } from "../state/session";
import { Empty, Loading, Notices } from "../ui/notice";
import { Screen } from "../ui/screen";
import { useRequest } from "../use-request";
import { ConnectorCard } from "./connector-card";

const ORDER = Object.keys(CONNECTOR_TITLES);

export function ConnectorsScreen({ outline }: { outline: SnapshotOutline }): ReactNode {
  const { data, error } = useRequest(outline.metadataSha256, (signal) => ask("connectors", {}, signal));
  const partial =
    "Some state is missing or unreadable, so a connector may be absent here. The overview has the details.";
  return (
    <Screen title="Connectors" about="Where the sources go on reading, and what the sinks have yet to commit.">
      <Notices tone="bad" texts={[error]} />
      <Notices tone="warn" texts={[outline.operators.some((operator) => operator.partial) ? partial : undefined]} />
      {!data && !error && <Loading>Reading the connectors' state</Loading>}
      {data?.length === 0 && (
        <Empty icon={Plug} title="No connector state">
          No operator here holds the state of a Kafka, file, MySQL CDC or Iceberg connector, or any other versioned
          bytes. A source that keeps ordinary list state has a table in the sidebar.
        </Empty>
      )}
      {data
        ?.toSorted((a, b) => ORDER.indexOf(a.kind) - ORDER.indexOf(b.kind))
        .map(({ hash, kind, summary }) => {
          const operator = outline.operators.find((candidate) => candidate.hash === hash);
          return operator && <ConnectorCard key={hash} operator={operator} kind={kind} summary={summary} />;
        })}
    </Screen>
  );
}
