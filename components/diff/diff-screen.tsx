import { ArrowLeftRight, CircleCheck, CircleHelp, Download } from "lucide-react";
import type { ReactNode } from "react";
import type { SnapshotOutline } from "@/lib/tables/model";
import type { ComparedSnapshot, OperatorDiff, OperatorPair, SnapshotDiff } from "@/lib/triage/diff/model";
import { differingOperators, formatGrowth, presenceOf, remarksOnSame, SAME_STATE } from "@/lib/triage/diff/wording";
import { call } from "../api";
import { countOf, formatCount, formatSize, lastName } from "../format";
import { Figures, LINK, Panel } from "../sizes/parts";
import { ScanStatus } from "../sizes/scan-status";
import { useScan } from "../sizes/use-scan";
import { ask, downloadUrl } from "../state/session";
import { navigate, useView, type View } from "../state/view";
import { buttonClasses } from "../ui/button";
import { Empty, Notice, Notices } from "../ui/notice";
import { RunOnChoice, useRunOn } from "../ui/run-on";
import { Screen } from "../ui/screen";
import { ViewLink } from "../ui/view-link";
import { OperatorSection } from "./operator-diff";
import { OtherForm, OtherOffers } from "./other-picker";

const ROWS_OF_EACH_KIND = 100;

/** What is compared. `pairs` is `OLD=NEW,…` of hashes, which the URL keeps as its `query`. */
interface Request {
  other: string;
  pairs: string;
}

function withPair({ other, pairs }: Request, { before, after }: OperatorPair): View {
  return { screen: "diff", other, query: [pairs, `${before}=${after}`].filter(Boolean).join() };
}

function Side({ title, snapshot }: { title: string; snapshot: ComparedSnapshot }): ReactNode {
  const { location, checkpointId, format, sizeBytes } = snapshot;
  return (
    <div role="group" aria-label={title} className="card px-4 py-3">
      <p className="caption">{title}</p>
      <p title={location} className="truncate font-medium">
        {lastName(location)}
      </p>
      <p className="text-sm text-muted">
        Checkpoint {String(checkpointId)}, {format}, {formatSize(sizeBytes)}
      </p>
    </div>
  );
}

/** For an operator that is gone: the new ones that it may have become. */
function Pairing({
  diff,
  request,
  removed,
}: {
  diff: SnapshotDiff;
  request: Request;
  removed: OperatorDiff;
}): ReactNode {
  const before = removed.before?.hash ?? "";
  const added = diff.operators.filter((operator) => operator.differs && presenceOf(operator) === "added");
  const suggested = diff.suggestedPairs.find((pair) => pair.before === before);
  if (added.length === 0) return undefined;
  return (
    <Notice tone="info">
      <div className="flex flex-wrap items-center justify-between gap-2">
        {suggested ? (
          <span>
            {removed.label} is gone, and {added.find(({ after }) => after?.hash === suggested.after)?.label} is new with
            the same states.{" "}
            <ViewLink to={withPair(request, suggested)} className={`${LINK} font-medium`}>
              Compare the two
            </ViewLink>
          </span>
        ) : (
          <>
            <span>{removed.label} is gone. If only its UID changed, compare it with the new operator.</span>
            <select
              aria-label={`Compare ${removed.label} with`}
              className="field w-56 font-sans"
              value=""
              onChange={(event) => navigate(withPair(request, { before, after: event.target.value }))}
            >
              <option value="">Compare with…</option>
              {added.map(({ after, label }) => (
                <option key={after?.hash} value={after?.hash}>
                  {label}
                </option>
              ))}
            </select>
          </>
        )}
      </div>
    </Notice>
  );
}

function Unchanged({ operators }: { operators: OperatorDiff[] }): ReactNode {
  const listed = operators.filter((operator) => operator.states.length > 0 || presenceOf(operator));
  if (listed.length === 0) return undefined;
  return (
    <Panel title="No difference in state" note={countOf(listed.length, "operator")}>
      <ul className="divide-y text-sm">
        {listed.map((operator, index) => (
          <li key={index} className="flex justify-between gap-4 px-3 py-1.5 wrap-anywhere">
            {operator.label}
            <span className="text-right text-faint">{remarksOnSame(operator).join(", ")}</span>
          </li>
        ))}
      </ul>
    </Panel>
  );
}

function Result({ diff, request }: { diff: SnapshotDiff; request: Request }): ReactNode {
  const { verdict, before, after, operators } = diff;
  const differing = differingOperators(operators);
  const swapped = request.pairs.replace(/(\w+)=(\w+)/g, "$2=$1") || undefined;
  return (
    <>
      <div className="grid grid-cols-[1fr_auto_1fr] items-center gap-2">
        <Side title="Earlier" snapshot={before} />
        <ViewLink
          to={{ snapshot: before.location, screen: "diff", other: after.location, query: swapped }}
          aria-label="Swap"
          title="Swap"
          className={buttonClasses("quiet")}
        >
          <ArrowLeftRight />
        </ViewLink>
        <Side title="Later, the open one" snapshot={after} />
      </div>
      {diff.partial && (
        <Notices tone="warn" texts={["This comparison is partial: some state could not be read.", ...diff.warnings]} />
      )}
      <Notices
        tone="info"
        texts={[...diff.notes, diff.masterStateDiffers ? "The state of master hooks differs." : undefined]}
      />
      {verdict === "same" && (
        <Empty icon={CircleCheck} title={SAME_STATE.same}>
          Values were compared, so the backend, the format and the parallelism do not count.
        </Empty>
      )}
      {verdict === "unknown" && <Empty icon={CircleHelp} title={SAME_STATE.unknown} />}
      {verdict === "different" && (
        <Figures
          figures={[
            ["Operators that differ", `${formatCount(differing.length)} of ${formatCount(operators.length)}`],
            ["Rows added", formatCount(diff.added)],
            ["Rows removed", formatCount(diff.removed)],
            ["Rows changed", formatCount(diff.changed)],
            ["Stored size", formatGrowth(before.sizeBytes, after.sizeBytes)],
          ]}
        />
      )}
      {differing.map(
        (operator, index) =>
          presenceOf(operator) === "removed" && (
            <Pairing key={index} diff={diff} request={request} removed={operator} />
          ),
      )}
      {differing.map((operator, index) => (
        <OperatorSection key={index} diff={diff} operator={operator} />
      ))}
      <Unchanged operators={operators.filter(({ differs }) => !differs)} />
    </>
  );
}

function Comparison({ request }: { request: Request }): ReactNode {
  const runOn = useRunOn();
  const scan = useScan(
    JSON.stringify([request, runOn]),
    (signal) => ask("start-diff", { ...request, limit: ROWS_OF_EACH_KIND, runOn }, signal),
    (id, signal) => call("diff", { id }, signal),
  );
  return scan.view?.status === "done" ? (
    <Result diff={scan.view.result} request={request} />
  ) : (
    <ScanStatus scan={scan} doing="Comparing" />
  );
}

export function DiffScreen({ outline }: { outline: SnapshotOutline }): ReactNode {
  const { other, query: pairs = "" } = useView();
  const actions = other && (
    <a
      href={downloadUrl("download-diff", { other, pairs })}
      download
      title="Every row and field that differs, as JSON Lines"
      className={buttonClasses()}
    >
      <Download />
      Download all
    </a>
  );
  return (
    <Screen
      title="Compare"
      about="What was added, removed and changed since an earlier snapshot. Staged changes are not counted."
      actions={
        <>
          <RunOnChoice />
          {actions}
        </>
      }
    >
      <OtherForm key={other} other={other} />
      {other ? <Comparison request={{ other, pairs }} /> : <OtherOffers location={outline.location} />}
    </Screen>
  );
}
