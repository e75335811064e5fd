import { useState, type ReactNode } from "react";
import { formatJson } from "@/lib/values/json";
import type { Change, ChangePreview } from "@/lib/write/model";
import { classes, countOf, formatTime } from "../format";
import { Button } from "../ui/button";
import { Badge, Notices, type Tone } from "../ui/notice";
import { BeforeAfter } from "./before-after";

const ROWS_AT_FIRST = 3;

/** An operation is shown by its name in words, in the tone of its first word. */
const TONES: Record<string, Tone | undefined> = {
  add: "good",
  copy: "good",
  import: "good",
  clear: "bad",
  delete: "bad",
  drop: "bad",
  purge: "bad",
  remove: "bad",
  merge: "info",
  rename: "info",
};
const SHORT_VERBS: Partial<Record<Change["op"], string>> = { renameOperator: "rename", removeOperator: "drop" };

/** The fields that say what a change does, and that neither its subject nor its rows show. */
const SCRIPT_FIELDS = ["set", "where", "using", "query"];

/** A preview has only the start of a long list, where before and after may look alike. */
function cutNote(change: Change, preview?: ChangePreview): string | undefined {
  const [whole, shown] = [change.op === "set" && change.value, preview?.after];
  if (!Array.isArray(whole) || !Array.isArray(shown) || whole.length <= shown.length) return undefined;
  return `Only the first ${shown.length} items are shown. It now has ${countOf(whole.length, "item")}.`;
}

function Script({ change }: { change: Change }): ReactNode {
  const lines = Object.entries(change)
    .filter(([field, value]) => SCRIPT_FIELDS.includes(field) && value !== undefined)
    .flatMap(([field, value]) =>
      typeof value === "string"
        ? [[field, value]]
        : Object.entries(value as object).map(([name, expression]) => [field, `${name} = ${String(expression)}`]),
    );
  return lines.map(([field, text], index) => (
    <p key={index} className="font-mono text-sm wrap-anywhere whitespace-pre-wrap">
      <span className="text-word uppercase">{field}</span> {text}
    </p>
  ));
}

function Rows({ rows: { count, sample } }: { rows: NonNullable<ChangePreview["rows"]> }): ReactNode {
  const [isOpen, setOpen] = useState(false);
  const shown = isOpen ? sample : sample.slice(0, ROWS_AT_FIRST);
  return (
    <div role="group" aria-label="Rows" className="space-y-1">
      <p className="text-sm text-muted">
        <span className="font-medium text-ink">{countOf(count, "row")}</span>
        {shown.length > 0 && shown.length < count && ", such as these"}
      </p>
      <div className="divide-y">
        {shown.map((row, index) => (
          <div key={index} className="py-1">
            <BeforeAfter {...row} hasCaption={index === 0} />
          </div>
        ))}
      </div>
      {shown.length < sample.length && (
        <Button look="quiet" onClick={() => setOpen(true)}>
          Show {sample.length - shown.length} more
        </Button>
      )}
    </div>
  );
}

export function subjectOf(change: Change, preview?: ChangePreview): string {
  return preview?.subject ?? ("state" in change && typeof change.state === "string" ? change.state : change.operator);
}

interface ChangeItemProps {
  change: Change;
  preview?: ChangePreview;
  /** What to call the operator, if not as the change does. */
  operator?: string;
  isAtFault?: boolean;
  /** Buttons. */
  children?: ReactNode;
}

export function ChangeItem({ change, preview, operator, isAtFault, children }: ChangeItemProps): ReactNode {
  const verb = SHORT_VERBS[change.op] ?? change.op.replace(/[A-Z]/g, " $&").toLowerCase();
  const isTimer = change.op === "addTimer" || change.op === "deleteTimer";
  const hasValues = preview && (preview.before !== undefined || preview.after !== undefined);
  return (
    <li className={classes("space-y-1.5 px-3 py-2.5", isAtFault && "bg-bad-soft")}>
      <div className="flex items-center gap-2">
        <Badge tone={TONES[verb.split(" ")[0]] ?? "warn"}>{verb}</Badge>
        <span className="min-w-0 flex-1 font-medium wrap-anywhere">
          {subjectOf(change, preview)}
          {isTimer && <span className="ml-2 font-normal text-muted">{formatTime(change.timestamp)}</span>}
        </span>
        {change.operator !== "*" && (
          <span className="max-w-48 truncate text-sm text-faint">{operator ?? change.operator}</span>
        )}
        {children}
      </div>
      {preview ? (
        <Script change={change} />
      ) : (
        <p className="max-h-32 overflow-y-auto font-mono text-sm wrap-anywhere text-muted">{formatJson(change)}</p>
      )}
      {hasValues && <BeforeAfter before={preview.before} after={preview.after} />}
      <Notices tone="info" texts={[cutNote(change, preview)]} />
      <Notices tone="warn" texts={preview?.warnings ?? []} />
      {preview?.rows && <Rows rows={preview.rows} />}
    </li>
  );
}
