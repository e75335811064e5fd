import { CircleCheck } from "lucide-react";
import { useState, type FormEvent, type ReactNode } from "react";
import type { CodecsView, CodecVerdict } from "@/server/protocol";
import { countOf, formatCount } from "../format";
import { ask, startSession } from "../state/session";
import { showToast } from "../state/toast";
import { Button } from "../ui/button";
import { Dialog } from "../ui/dialog";
import { Notice, Notices } from "../ui/notice";
import { useAction } from "../use-action";
import { useRequest } from "../use-request";
import { ClassFields, JarField, PrefixFields, ProtobufFields } from "./fields";
import { proposalOf, startingForm, VIEW_HINTS, VIEW_LABELS, WAY_LABELS, waysOf, type CodecForm } from "./form";
import { showCodecDialog, type CodecTarget } from "./target";

function describeFit({ check }: CodecVerdict): string {
  return `Fits ${formatCount(check.fitting)} of ${countOf(check.values, "value")}`;
}

function Verdict({ verdict }: { verdict: CodecVerdict }): ReactNode {
  const { outcome, check, objections } = verdict;
  if (outcome === "editable") {
    return (
      <p role="status" className="flex gap-2 rounded-md bg-good-soft px-3 py-2 text-sm">
        <CircleCheck className="mt-0.5 text-good" />
        {describeFit(verdict)}: each encodes back to its stored bytes.
      </p>
    );
  }
  const reasons = check.reasons.map(({ reason, count }, _index, all) =>
    all.length > 1 ? `${countOf(count, "value")}: ${reason}` : reason,
  );
  return (
    <Notice tone={outcome === "refused" ? "bad" : "warn"}>
      <p className="font-medium">
        {describeFit(verdict)}. {outcome === "refused" ? "It cannot be used." : "This view is read-only."}
      </p>
      {[...reasons, ...objections].map((reason) => (
        <p key={reason}>{reason}</p>
      ))}
    </Notice>
  );
}

export function ProposalDialog({ target, codecs }: { target: CodecTarget; codecs: CodecsView }): ReactNode {
  const { operator, state } = target;
  const view = codecs.settings.views?.find((saved) => saved.operator === operator && saved.state === state);
  const [form, setForm] = useState(() => startingForm(target, view));
  // A verdict is on these very fields, and lapses when they change.
  const [checked, setChecked] = useState<{ form: CodecForm; attempt: number }>();
  const saving = useAction();
  const proposal = proposalOf(form, target);
  const isAsked = checked?.form === form;
  const { data: verdict, error } = useRequest(
    isAsked ? String(checked.attempt) : null,
    async (signal) => proposal && ask("check-codec", { operator, state, proposal }, signal),
  );
  const isUsable = verdict !== undefined && verdict.outcome !== "refused";
  const isChecking = isAsked && !verdict && !error;
  const fields = { form, change: (part: Partial<CodecForm>) => setForm({ ...form, ...part }) };

  function submit(event: FormEvent): void {
    event.preventDefault();
    if (!proposal || isChecking) return;
    if (!isUsable) return setChecked({ form, attempt: (checked?.attempt ?? 0) + 1 });
    saving.run(async () => {
      const opened = await ask("add-codec", { operator, state, proposal });
      showCodecDialog();
      startSession(opened);
      showToast(`${state} is now ${verdict.outcome}. ${describeFit(verdict)}.`);
    });
  }

  return (
    <Dialog
      title={target.takesClasses ? `Supply a class for ${state}` : `View ${state} as`}
      onClose={() => showCodecDialog()}
    >
      <form className="flex min-h-0 flex-col" onSubmit={submit}>
        <div className="min-h-0 space-y-3 overflow-y-auto p-4">
          <div role="radiogroup" aria-label="Way to decode" className="flex w-fit rounded-md bg-hover p-0.5">
            {waysOf(target).map((way) => (
              <label
                key={way}
                className="relative flex h-6 items-center rounded px-2.5 text-sm font-medium text-muted has-checked:bg-raised has-checked:text-ink has-checked:shadow-xs"
              >
                <input
                  type="radio"
                  name="way"
                  className="absolute inset-0 size-full cursor-pointer appearance-none rounded"
                  checked={way === form.way}
                  onChange={() => fields.change({ way })}
                />
                {WAY_LABELS[way]}
              </label>
            ))}
          </div>
          <p className="text-sm text-muted empty:hidden">{VIEW_HINTS[form.way]}</p>
          {form.way === "classes" && <ClassFields {...fields} />}
          {form.way === "jar" && <JarField {...fields} />}
          {form.way === "protobuf" && <ProtobufFields {...fields} />}
          {form.way in VIEW_LABELS && target.takesPrefix && <PrefixFields {...fields} />}
        </div>
        <div className="max-h-48 shrink-0 space-y-2 overflow-y-auto border-t px-4 py-3 empty:hidden">
          {verdict && <Verdict verdict={verdict} />}
          <Notices tone="bad" texts={[error, isUsable ? saving.error : undefined]} />
        </div>
        <div className="flex shrink-0 items-center gap-2 border-t px-4 py-3">
          <p className="flex-1 text-sm text-faint">
            {isUsable ? "It is remembered for this snapshot." : "The check reads every stored value."}
          </p>
          <Button onClick={() => showCodecDialog()}>Cancel</Button>
          <Button type="submit" look="primary" disabled={!proposal} busy={isChecking || saving.busy}>
            {!isUsable ? "Check" : verdict.outcome === "editable" ? "Use" : "Use read-only"}
          </Button>
        </div>
      </form>
    </Dialog>
  );
}
