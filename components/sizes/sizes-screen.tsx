import { ChartPie } from "lucide-react";
import { useState, type ReactNode } from "react";
import type { SnapshotOutline } from "@/lib/tables/model";
import { formatShare } from "@/lib/triage/sizes/figures";
import type { OperatorSizes, SnapshotSizes } from "@/lib/triage/sizes/model";
import { call } from "../api";
import { classes, countOf, formatCount, formatSize, operatorLabel } from "../format";
import { ask } from "../state/session";
import { navigate, useView } from "../state/view";
import { Button } from "../ui/button";
import { Badge, Empty, Notice, Notices } from "../ui/notice";
import { RunOnChoice, useRunOn } from "../ui/run-on";
import { Screen } from "../ui/screen";
import { ViewLink } from "../ui/view-link";
import { OperatorDetails } from "./operator-sizes";
import { FIGURE, Figures, LINK, Panel, rowsView, ShareBar } from "./parts";
import { ScanStatus } from "./scan-status";
import { Treemap } from "./treemap";
import { useScan } from "./use-scan";

const FINDINGS_SHOWN = 5;
const METADATA_PARTS_SHOWN = 8;

interface SizesProps {
  outline: SnapshotOutline;
  sizes: SnapshotSizes;
}

function Findings({ outline, sizes: { findings } }: SizesProps): ReactNode {
  const [shown, setShown] = useState(FINDINGS_SHOWN);
  return (
    <section aria-label="Findings" className="space-y-1.5 empty:hidden">
      {findings.slice(0, shown).map(({ level, text, operator, table, key }, index) => (
        <Notice key={index} tone={level === "warning" ? "warn" : "info"}>
          {text}{" "}
          {operator !== undefined && table !== undefined && (
            <ViewLink
              to={rowsView(outline, operator, table, key)}
              className={classes(LINK, "font-medium whitespace-nowrap")}
            >
              {key === undefined ? "Open the table" : "Open the key"}
            </ViewLink>
          )}
        </Notice>
      ))}
      {findings.length > shown && (
        <Button look="quiet" onClick={() => setShown(Infinity)}>
          Show {countOf(findings.length - shown, "more finding")}
        </Button>
      )}
    </section>
  );
}

function MetadataParts({ sizes: { metadata, operators } }: SizesProps): ReactNode {
  const rest = metadata.parts.slice(METADATA_PARTS_SHOWN);
  const others = {
    what: countOf(rest.length, "smaller part"),
    operator: undefined,
    bytes: rest.reduce((sum, { bytes }) => sum + bytes, 0),
  };
  return (
    <Panel title="What _metadata holds" note={formatSize(metadata.sizeBytes)}>
      <ol className="divide-y text-sm">
        {[...metadata.parts.slice(0, METADATA_PARTS_SHOWN), ...(rest.length > 0 ? [others] : [])].map((part, index) => {
          const operator = operators.find(({ hash }) => hash === part.operator);
          return (
            <li key={index} className="grid grid-cols-[1fr_auto_20%_2.5rem] items-center gap-3 px-3 py-1.5">
              <span className="min-w-0 wrap-anywhere">
                {operator && <span className="mr-2 font-medium">{operatorLabel(operator)}</span>}
                <span className="text-muted">{part.what}</span>
              </span>
              <span className={FIGURE}>{formatSize(part.bytes)}</span>
              <ShareBar part={part.bytes} whole={metadata.sizeBytes} />
              <span className={classes(FIGURE, "text-muted")}>{formatShare(part.bytes, metadata.sizeBytes)}</span>
            </li>
          );
        })}
      </ol>
    </Panel>
  );
}

function OperatorHeading({ operators, selected }: { operators: OperatorSizes[]; selected: OperatorSizes }): ReactNode {
  const { hash, keys, sizeBytes, partial } = selected;
  return (
    <div className="mt-2 flex items-center gap-3">
      <h2 className="min-w-0 truncate text-[15px] font-semibold">{operatorLabel(selected)}</h2>
      {partial && <Badge tone="warn">partial</Badge>}
      <span className="flex-1 text-sm whitespace-nowrap text-muted">
        {keys > 0 && `${countOf(keys, "key")}, `}
        {formatSize(sizeBytes)} stored
      </span>
      <select
        aria-label="Operator"
        className="field w-64 font-sans"
        value={hash}
        onChange={(event) => navigate({ screen: "sizes", operator: event.target.value }, "replaceState")}
      >
        {operators.map((operator) => (
          <option key={operator.hash} value={operator.hash}>
            {operatorLabel(operator)} ({formatSize(operator.bytes)})
          </option>
        ))}
      </select>
    </div>
  );
}

function Sizes(props: SizesProps): ReactNode {
  const { outline, sizes } = props;
  const wanted = useView(({ operator }) => operator);
  const operators = sizes.operators.filter(({ states }) => states.length > 0);
  const selected = operators.find(({ hash, uid }) => hash === wanted || uid === wanted) ?? operators.at(0);
  const atLeast = sizes.partial ? "≥ " : "";
  return (
    <>
      {sizes.partial && (
        <Notices tone="warn" texts={["These sizes are partial: some state could not be read.", ...sizes.warnings]} />
      )}
      <Findings {...props} />
      <Figures
        figures={[
          ["Stored", formatSize(sizes.sizeBytes)],
          ["State, uncompressed", formatSize(sizes.bytes)],
          ["Entries", atLeast + formatCount(sizes.entries)],
          ["_metadata", formatSize(sizes.metadata.sizeBytes)],
        ]}
      />
      {selected ? (
        <>
          {sizes.bytes > 0 && <Treemap {...props} selected={selected} />}
          <OperatorHeading operators={operators} selected={selected} />
          <OperatorDetails key={selected.hash} outline={outline} operator={selected} />
        </>
      ) : (
        <Empty icon={ChartPie} title="This snapshot holds no state" />
      )}
      <MetadataParts {...props} />
    </>
  );
}

export function SizesScreen({ outline }: { outline: SnapshotOutline }): ReactNode {
  const runOn = useRunOn();
  const scan = useScan(
    `${runOn} ${outline.location}`,
    (signal) => ask("start-sizes", { runOn }, signal),
    (id, signal) => call("sizes", { id }, signal),
  );
  return (
    <Screen title="Sizes" about="Where the bytes are. Staged changes are not counted." actions={<RunOnChoice />}>
      <ScanStatus scan={scan} doing="Measuring" />
      {scan.view?.status === "done" && <Sizes outline={outline} sizes={scan.view.result} />}
    </Screen>
  );
}
