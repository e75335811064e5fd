import { Box, Save } from "lucide-react";
import type { ReactNode } from "react";
import type { SnapshotOutline } from "@/lib/tables/model";
import type { SnapshotView } from "@/server/protocol";
import { formatCount, formatSize } from "../format";
import { buttonClasses, CopyButton } from "../ui/button";
import { Empty, Notices } from "../ui/notice";
import { Screen } from "../ui/screen";
import { ViewLink } from "../ui/view-link";
import { MissingFiles } from "./missing-files";
import { OperatorTable } from "./operator-table";

function Facts({ outline }: { outline: SnapshotOutline }): ReactNode {
  const facts = [
    ["Checkpoint ID", String(outline.checkpointId)],
    ["Format", outline.compressed ? `${outline.format}, compressed` : outline.format],
    ["Written by Flink", outline.flinkReleases],
    ["Metadata version", String(outline.metadataVersion)],
    ["Operators", formatCount(outline.operators.length)],
    ["Size", formatSize(outline.sizeBytes)],
  ];
  return (
    <dl className="card flex divide-x">
      {facts.map(([name, fact]) => (
        <div key={name} className="flex-auto px-4 py-3">
          <dt className="caption">{name}</dt>
          <dd className="mt-0.5 text-[15px] font-medium first-letter:uppercase">{fact}</dd>
        </div>
      ))}
    </dl>
  );
}

export function OverviewScreen({ opened }: { opened: SnapshotView }): ReactNode {
  const { outline, name, notice, pathMap } = opened;
  const about = (
    <span className="flex items-center gap-1 font-mono text-sm">
      <span className="truncate">{outline.location}</span>
      <CopyButton text={outline.location} what="the path" />
    </span>
  );
  const actions = (
    <ViewLink to={{ screen: "convert" }} className={buttonClasses()}>
      <Save />
      Save as savepoint
    </ViewLink>
  );
  return (
    <Screen title={name} about={about} actions={actions}>
      <Notices tone="info" texts={[notice]} />
      <Facts outline={outline} />
      <Notices tone="warn" texts={outline.warnings} />
      {(outline.missingFiles.length > 0 || pathMap.length > 0) && (
        <MissingFiles files={outline.missingFiles} pathMap={pathMap} />
      )}
      {outline.metadataVersion < 5 && outline.operators.some(({ uid, sizeBytes }) => uid === null && sizeBytes > 0) && (
        <p className="text-sm text-muted">
          This snapshot stores no UIDs.{" "}
          <ViewLink to={{ screen: "doctor" }} className="text-accent underline">
            Name its operators
          </ViewLink>{" "}
          from a list or the job's code.
        </p>
      )}
      {outline.operators.length > 0 ? (
        <OperatorTable outline={outline} />
      ) : (
        <Empty icon={Box} title="This snapshot has no operators" />
      )}
    </Screen>
  );
}
