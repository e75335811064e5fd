import { RotateCcw } from "lucide-react";
import { useState, type ReactNode } from "react";
import type { OperatorOutline } from "@/lib/tables/model";
import { sameValue } from "@/lib/values/value";
import type { ChangePreview } from "@/lib/write/model";
import type { DraftSettings, DraftView } from "@/server/protocol";
import { countOf, operatorLabel } from "../format";
import { editDraft, useIsStaging } from "../state/draft";
import { useSession } from "../state/session";
import { attempt, showFailure } from "../state/toast";
import { Button, IconButton } from "../ui/button";
import { Badge } from "../ui/notice";
import { ChangeItem, subjectOf } from "./change-item";

const SHOWN_AT_ONCE = 200;

const SETTINGS: Record<keyof DraftSettings, string> = { flink: "target Flink release", checkpointId: "checkpoint ID" };

export function settingsOf(draft?: DraftView): (keyof DraftSettings)[] {
  return (["flink", "checkpointId"] as const).filter((name) => draft?.[name] !== undefined);
}

export function operatorOf(operators: OperatorOutline[], preview?: ChangePreview): string | undefined {
  const operator = operators.find(({ hash }) => hash === preview?.operator);
  return operator && operatorLabel(operator);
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
  const revertButton = (what: string, work: () => Promise<void>): ReactNode => (
    <IconButton small icon={RotateCcw} label={`Revert ${what}`} disabled={isStaging} onClick={() => attempt(work())} />
  );
  return (
    <div className="space-y-3">
      <ol aria-label="Changes" className="card divide-y">
        {settingsOf(draft).map((name) => (
          <li key={name} className="flex items-center gap-2 px-3 py-2.5">
            <Badge tone="info">setting</Badge>
            <span className="flex-1 font-medium">
              {SETTINGS[name]} <span className="font-mono text-sm">{String(draft[name])}</span>
            </span>
            {revertButton(SETTINGS[name], () => editDraft("draft-settings", { [name]: null }))}
          </li>
        ))}
        {changes.slice(0, shown).map((change, index) => (
          <ChangeItem
            key={index}
            change={change}
            preview={plan?.previews[index]}
            operator={operatorOf(operators, plan?.previews[index])}
            isAtFault={problem?.index === index}
          >
            {revertButton(subjectOf(change, plan?.previews[index]), () => revert(draft, index))}
          </ChangeItem>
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
