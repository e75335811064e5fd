import { ArrowRight } from "lucide-react";
import { useState, type ReactNode } from "react";
import { operatorHash } from "@/lib/metadata/operator-id";
import type { Fix } from "@/lib/triage/doctor/model";
import { formatJson } from "@/lib/values/json";
import type { Change } from "@/lib/write/model";
import type { DraftView } from "@/server/protocol";
import { refusalOf } from "../api";
import { countOf } from "../format";
import { stagedRows, targetOf } from "../remap/remap-form";
import { editDraft } from "../state/draft";
import { useSession } from "../state/session";
import { Button, buttonClasses } from "../ui/button";
import { Badge, Notices } from "../ui/notice";
import { ViewLink } from "../ui/view-link";
import { useAction } from "../use-action";

const CHANGES_SHOWN = 12;

/** The draft may call an operator by its UID where the fix has its hash, or the other way round. */
function unstagedEdits({ edits = [] }: Fix, draft?: DraftView): Change[] {
  const isSameOperator = (a: string, b: string): boolean => a === b || operatorHash(a) === b || a === operatorHash(b);
  const restOf = (change: Change): string => formatJson(Object.entries({ ...change, operator: "" }).sort());
  return edits.filter(
    (edit) => !draft?.changes.some((it) => isSameOperator(it.operator, edit.operator) && restOf(it) === restOf(edit)),
  );
}

function areTargetsStaged({ targets = [] }: Fix, draft?: DraftView): boolean {
  return targets.every(({ operator, uid, hash, drop }) => {
    const staged = draft?.plan?.operators.find((it) => it.hash === operator);
    return drop ? staged?.removed : staged?.newHash === (uid === undefined ? hash : operatorHash(uid));
  });
}

async function stage(fix: Fix): Promise<void> {
  const changes = unstagedEdits(fix, useSession.getState().draft);
  if (changes.length > 0) await editDraft("stage", { changes });
  const { targets = [] } = fix;
  if (targets.length === 0) return;
  // The route takes the place of all the draft's renames, so those of other operators are given again.
  const { opened, draft } = useSession.getState();
  const staged = stagedRows(opened?.outline.operators ?? [], draft?.plan?.operators ?? []).map(targetOf);
  await editDraft("remap", {
    targets: staged.map((it) => targets.find(({ operator }) => operator === it.operator) ?? it),
  });
}

export function FixRow({ fix, isFirst }: { fix: Fix; isFirst: boolean }): ReactNode {
  const { title, loses, isGuess, refusal, isChecked, warnings, writeLosses, changes } = fix;
  const draft = useSession((session) => session.draft);
  const [isAccepted, setAccepted] = useState(false);
  const staging = useAction((error) => refusalOf(error).reason);
  const isRewrite = changes.length === 0;
  const isStaged = !isRewrite && unstagedEdits(fix, draft).length === 0 && areTargetsStaged(fix, draft);
  const look = isFirst && loses === undefined && !isGuess ? "primary" : "plain";
  const cautions = [
    ...warnings,
    ...(isRewrite ? [] : writeLosses.slice(0, 3).map((loss) => `Any write loses: ${loss}`)),
  ];
  return (
    <li aria-label={title} className="flex items-start gap-4 px-4 py-3">
      <div className="min-w-0 flex-1 space-y-1 text-sm wrap-anywhere">
        <p className="flex flex-wrap items-center gap-x-2 text-base font-medium">
          {title}
          {refusal !== undefined ? (
            <Badge>not possible</Badge>
          ) : loses === undefined ? (
            <Badge tone="good">keeps all state</Badge>
          ) : (
            <Badge tone="bad">loses state</Badge>
          )}
          {isGuess && <Badge tone="warn">a guess</Badge>}
        </p>
        {refusal === undefined ? (
          loses && <p className="text-muted">Loses: {loses}</p>
        ) : (
          <p className="text-muted">{refusal}</p>
        )}
        {cautions.map((text) => (
          <p key={text} className="text-warn">
            {text}
          </p>
        ))}
        {!isChecked && <p className="text-faint">The state is large, so its values are checked as this is staged.</p>}
        {!isRewrite && (
          <details className="text-faint">
            <summary className="w-fit">{countOf(changes.length, "change")}</summary>
            {changes.slice(0, CHANGES_SHOWN).map((change, index) => (
              <p key={index} className="line-clamp-3 font-mono text-xs">
                {formatJson(change)}
              </p>
            ))}
            {changes.length > CHANGES_SHOWN && <p>and {changes.length - CHANGES_SHOWN} more</p>}
          </details>
        )}
        <Notices tone="bad" texts={[staging.error]} />
      </div>
      {refusal === undefined && (
        <div className="flex shrink-0 items-center gap-3">
          {isRewrite ? (
            <ViewLink to={{ screen: "convert" }} className={buttonClasses(look)}>
              Save as savepoint <ArrowRight />
            </ViewLink>
          ) : isStaged ? (
            <>
              <Badge tone="warn">staged</Badge>
              <ViewLink to={{ screen: "review" }} className={buttonClasses("primary")}>
                Review and write <ArrowRight />
              </ViewLink>
            </>
          ) : (
            <>
              {loses !== undefined && (
                <label className="flex items-center gap-1.5 text-sm">
                  <input type="checkbox" checked={isAccepted} onChange={({ target }) => setAccepted(target.checked)} />
                  Accept the loss
                </label>
              )}
              <Button
                look={look}
                busy={staging.busy}
                disabled={!draft || (loses !== undefined && !isAccepted)}
                onClick={() => staging.run(() => stage(fix))}
              >
                Stage this fix
              </Button>
            </>
          )}
        </div>
      )}
    </li>
  );
}
