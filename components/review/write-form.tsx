import { Lock, Save } from "lucide-react";
import { useState, type ReactNode } from "react";
import type { SnapshotOutline } from "@/lib/tables/model";
import { refreshDraft, useIsStaging } from "../state/draft";
import { updateJob } from "../state/job";
import { ask, useSession } from "../state/session";
import { Button } from "../ui/button";
import { Notice, Notices } from "../ui/notice";
import { RunOnChoice, useRunOn } from "../ui/run-on";
import { useAction } from "../use-action";
import { useRequest } from "../use-request";
import { DamageOffer } from "./damage-offer";

function Checkbox({
  checked,
  onChange,
  children,
}: {
  checked: boolean;
  onChange(checked: boolean): void;
  children: ReactNode;
}): ReactNode {
  return (
    <label className="flex gap-2 text-sm">
      <input
        type="checkbox"
        className="mt-0.5"
        checked={checked}
        onChange={(event) => onChange(event.target.checked)}
      />
      <span>{children}</span>
    </label>
  );
}

interface WriteFormProps {
  outline: SnapshotOutline;
  /** With a revision it writes that draft. Without, it writes no changes. */
  revision?: number;
}

export function WriteForm(props: WriteFormProps): ReactNode {
  const isReadOnly = useSession(({ opened }) => opened?.isReadOnly);
  if (!isReadOnly) return <TargetForm {...props} />;
  return (
    <section aria-label="Write" className="card space-y-1.5 p-4">
      <h2 className="flex items-center gap-2 font-medium">
        <Lock className="text-faint" />
        This server is read-only
      </h2>
      <p className="text-sm text-muted">
        It writes no savepoints. You can still stage edits and download the change set, to run{" "}
        <span className="font-mono whitespace-nowrap">savescope apply</span> where writing is allowed.
      </p>
    </section>
  );
}

function TargetForm({ outline, revision }: WriteFormProps): ReactNode {
  const job = useSession((session) => session.job);
  const [typedTarget, setTypedTarget] = useState<string>();
  const [keepFormat, setKeepFormat] = useState(false);
  // Consent is to these very losses, and lapses when they change.
  const [acceptedLosses, setAcceptedLosses] = useState<string>();
  const starting = useAction();
  const runOn = useRunOn();
  const isStaging = useIsStaging();
  const { data, latest, error } = useRequest(`${revision} ${keepFormat} ${job?.status === "done"}`, (signal) =>
    ask("preview-write", { revision, keepFormat }, signal),
  );
  if (job?.status === "running" || (job?.status === "done" && job.revision === revision)) return null;

  const to = typedTarget ?? (job?.status === "done" ? undefined : job?.to) ?? latest?.target ?? "";
  const losses = latest?.losses ?? [];
  const acceptLoss = losses.length > 0 && acceptedLosses === losses.join("\n");
  const isReady = data?.refusals.length === 0 && !isStaging && to.trim() !== "" && (losses.length === 0 || acceptLoss);
  const isCanonical = outline.operators.every(({ keyedLayout }) => keyedLayout === null || keyedLayout === "canonical");

  async function write(): Promise<void> {
    try {
      await updateJob("write", { revision, to, keepFormat, acceptLoss, runOn });
      setTypedTarget(undefined);
    } finally {
      void refreshDraft();
    }
  }

  return (
    <form
      aria-label="Write"
      className="card space-y-3 p-4"
      onSubmit={(event) => {
        event.preventDefault();
        if (isReady) starting.run(write);
      }}
    >
      <label className="block">
        <span className="mb-1.5 block font-medium">Target folder</span>
        <textarea
          className="field field-sizing-content block resize-none break-all"
          rows={2}
          spellCheck={false}
          value={to}
          // A suggestion that arrives late must not land in front of what is being typed.
          onFocus={() => setTypedTarget(to)}
          onChange={(event) => setTypedTarget(event.target.value.replace(/[\r\n]/g, ""))}
          onKeyDown={(event) => event.key === "Enter" && event.currentTarget.form?.requestSubmit()}
        />
      </label>
      <p className="-mt-1.5 text-sm text-faint">
        On disk or in S3. It must not exist yet. If the write fails, nothing is left there.
      </p>
      <RunOnChoice />
      {!isCanonical && (
        <Checkbox checked={keepFormat} onChange={setKeepFormat}>
          Keep the format of operators that are not edited
          <span className="block text-faint">
            Their files are copied, not converted. That is faster, but ties the result to the same state backend.
          </span>
        </Checkbox>
      )}
      <Notices tone="info" texts={latest?.notes ?? []} />
      {losses.length > 0 && (
        <Notice tone="warn">
          <p className="font-medium">This write loses state</p>
          <ul className="mt-1 mb-2 max-h-48 space-y-1 overflow-y-auto">
            {losses.map((loss) => (
              <li key={loss}>{loss}</li>
            ))}
          </ul>
          <Checkbox
            checked={acceptLoss}
            onChange={(checked) => setAcceptedLosses(checked ? losses.join("\n") : undefined)}
          >
            I accept this loss
          </Checkbox>
        </Notice>
      )}
      <Notices tone="bad" texts={[...(latest?.refusals ?? []), error, starting.error]} />
      <DamageOffer messages={latest?.refusals ?? []} />
      <Button
        type="submit"
        look="primary"
        icon={Save}
        className="h-8 w-full justify-center"
        busy={starting.busy || (!data && !error)}
        disabled={!isReady}
      >
        Write savepoint
      </Button>
    </form>
  );
}
