import { CircleStop, RotateCw } from "lucide-react";
import type { ReactNode } from "react";
import { countOf, formatSize } from "../format";
import { Button } from "../ui/button";
import { Empty, Loading, Notice, ProgressBar } from "../ui/notice";
import type { Scan } from "./use-scan";

/** What stands in for a scan's result until there is one. `doing` is such as "Measuring". */
export function ScanStatus({ scan, doing }: { scan: Scan<unknown>; doing: string }): ReactNode {
  const { view, error, stop, restart } = scan;
  const again = (
    <Button icon={RotateCw} onClick={restart}>
      Start again
    </Button>
  );
  if (error !== undefined) {
    return (
      <div className="space-y-2">
        <Notice tone="bad">{error}</Notice>
        {again}
      </div>
    );
  }
  if (!view) return <Loading>{doing}</Loading>;
  const percent = `${Math.floor(view.fraction * 100)}%`;
  if (view.status === "done") return undefined;
  if (view.status === "stopped") {
    return (
      <Empty icon={CircleStop} title={`Stopped at ${percent}`}>
        {again}
      </Empty>
    );
  }
  return (
    <section aria-label="Scan in progress" className="card space-y-3 p-4">
      <h2 className="flex justify-between font-medium">
        {doing}
        <span className="text-muted tabular-nums">{percent}</span>
      </h2>
      <ProgressBar label={doing} fraction={view.fraction} />
      <div className="flex items-center justify-between">
        <span className="text-sm text-faint tabular-nums">
          {countOf(view.entries, "entry", "entries")} and {formatSize(view.bytes)} read in{" "}
          {Math.round(view.elapsedMs / 1000)} s
        </span>
        <Button onClick={stop}>Stop</Button>
      </div>
    </section>
  );
}
