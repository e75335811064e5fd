import { RotateCcw } from "lucide-react";
import { useState, type ReactNode } from "react";
import type { OperatorOutline } from "@/lib/tables/model";
import { formatJson } from "@/lib/values/json";
import { formatPath, isObject, sameValue, type Value, type ValuePath } from "@/lib/values/value";
import type { Change, ChangePreview } from "@/lib/write/model";
import type { DraftView } from "@/server/protocol";
import { classes, countOf, formatTime, operatorLabel } from "../format";
import { editDraft, useIsStaging } from "../state/draft";
import { useSession } from "../state/session";
import { attempt, showFailure } from "../state/toast";
import { Button, IconButton } from "../ui/button";
import { Badge, Notices, type Tone } from "../ui/notice";

const SHOWN_AT_ONCE = 200;
const ONE_LINE = 44;

const VERBS: Record<string, [string, Tone] | undefined> = {
  set: ["set", "warn"],
  putEntry: ["put entry", "warn"],
  removeEntry: ["remove entry", "bad"],
  clear: ["clear", "bad"],
  deleteKey: ["delete key", "bad"],
  addTimer: ["add timer", "good"],
  deleteTimer: ["delete timer", "bad"],
  setEntries: ["set entries", "warn"],
  renameOperator: ["rename", "info"],
  removeOperator: ["drop", "bad"],
};

/** One line for each item or field, so that the lines of before and after can be compared. */
function linesOf(value: Value | undefined, path: ValuePath = []): string[] {
  if (value === undefined) return [];
  const compact = formatJson(value);
  if (compact.length > ONE_LINE && isObject(value)) {
    return Object.entries(value).flatMap(([name, field]) => linesOf(field, [...path, name]));
  }
  const label = path.length > 0 ? `${formatPath(path)}: ` : "";
  if (compact.length <= ONE_LINE || !Array.isArray(value)) return [label + compact];
  return [...(label ? [label] : []), ...value.map((item) => `- ${formatJson(item)}`)];
}

function Side({ side, value, other }: { side: "before" | "after"; value?: Value; other?: Value }): ReactNode {
  const Mark = side === "before" ? "del" : "ins";
  const unchanged = new Set(linesOf(other));
  const marked = side === "before" ? "bg-bad-soft text-bad" : "bg-good-soft text-good";
  return (
    <div role="group" aria-label={side} className="min-w-0">
      <span aria-hidden className="caption mb-0.5 block capitalize">
        {side}
      </span>
      <div className="max-h-48 overflow-y-auto rounded font-mono text-sm">
        {value === undefined && <span className="block py-px text-faint italic">nothing</span>}
        {linesOf(value).map((line, index) => {
          const Line = unchanged.has(line) ? "span" : Mark;
          return (
            <Line
              key={index}
              className={classes(
                "block px-1.5 py-px break-all whitespace-pre-wrap no-underline",
                Line === Mark ? marked : "text-muted",
              )}
            >
              {line}
            </Line>
          );
        })}
      </div>
    </div>
  );
}

/** A preview has only the start of a long list, where before and after may look alike. */
function cutNote(change: Change, preview?: ChangePreview): string | undefined {
  const [whole, shown] = [change.op === "set" && change.value, preview?.after];
  if (!Array.isArray(whole) || !Array.isArray(shown) || whole.length <= shown.length) return undefined;
  return `Only the first ${shown.length} items are shown. It now has ${countOf(whole.length, "item")}.`;
}

interface ItemProps {
  change: Change;
  preview?: ChangePreview;
  operator?: OperatorOutline;
  isAtFault: boolean;
  onRevert?(): void;
}

function Item({ change, preview, operator, isAtFault, onRevert }: ItemProps): ReactNode {
  const [verb, tone] = VERBS[change.op] ?? [change.op.replace(/[A-Z]/g, " $&").toLowerCase(), "warn"];
  const subject =
    preview?.subject ?? ("state" in change && typeof change.state === "string" ? change.state : change.operator);
  return (
    <li className={classes("space-y-1.5 px-3 py-2.5", isAtFault && "bg-bad-soft")}>
      <div className="flex items-center gap-2">
        <Badge tone={tone}>{verb}</Badge>
        <span className="min-w-0 flex-1 font-medium wrap-anywhere">
          {subject}
          {(change.op === "addTimer" || change.op === "deleteTimer") && (
            <span className="ml-2 font-normal text-muted">{formatTime(change.timestamp)}</span>
          )}
        </span>
        <span className="max-w-48 truncate text-sm text-faint">
          {operator ? operatorLabel(operator) : change.operator}
        </span>
        <IconButton small icon={RotateCcw} label={`Revert ${subject}`} disabled={!onRevert} onClick={onRevert} />
      </div>
      {preview ? (
        <div className="grid grid-cols-2 gap-4">
          <Side side="before" value={preview.before} other={preview.after} />
          <Side side="after" value={preview.after} other={preview.before} />
        </div>
      ) : (
        <p className="max-h-32 overflow-y-auto font-mono text-sm wrap-anywhere text-muted">{formatJson(change)}</p>
      )}
      <Notices tone="info" texts={[cutNote(change, preview)]} />
      <Notices tone="warn" texts={preview?.warnings ?? []} />
    </li>
  );
}

/** A change names a list's element by its place, so reverting a removal can move a later change to another element. */
async function revert({ plan }: DraftView, index: number): Promise<void> {
  await editDraft("revert", { indexes: [index] });
  const { changes = [], plan: next } = useSession.getState().draft ?? {};
  const moved = next?.previews.find(({ before }, at) => {
    const change = changes[at];
    const isByPlace = change.op === "set" && change.path?.some((step) => typeof step === "number");
    return plan && at >= index && isByPlace && !sameValue(before, plan.previews[at + 1]?.before);
  });
  if (moved) showFailure(`The change to ${moved.subject} now replaces another value. Check it, or undo.`);
}

export function ChangeList({ draft, operators }: { draft: DraftView; operators: OperatorOutline[] }): ReactNode {
  const [shown, setShown] = useState(SHOWN_AT_ONCE);
  const isStaging = useIsStaging();
  const { changes, plan, problem } = draft;
  return (
    <div className="space-y-3">
      <ol aria-label="Changes" className="card divide-y">
        {changes.slice(0, shown).map((change, index) => (
          <Item
            key={index}
            change={change}
            preview={plan?.previews[index]}
            operator={operators.find(({ hash }) => hash === plan?.previews[index].operator)}
            isAtFault={problem?.index === index}
            onRevert={isStaging ? undefined : () => attempt(revert(draft, index))}
          />
        ))}
      </ol>
      {changes.length > shown && (
        <Button onClick={() => setShown(shown + SHOWN_AT_ONCE)}>
          Show more ({countOf(changes.length - shown, "change")} left)
        </Button>
      )}
    </div>
  );
}
