import { Check } from "lucide-react";
import { useEffect, useState, type ReactNode } from "react";
import { formatJson } from "@/lib/values/json";
import type { Change, LeftBehind } from "@/lib/write/model";
import { refusalOf } from "../api";
import { ChangeItem } from "../review/change-item";
import { operatorOf } from "../review/change-list";
import { editDraft } from "../state/draft";
import { ask, useSession } from "../state/session";
import { showToast } from "../state/toast";
import { Button } from "../ui/button";
import { Notices, ProgressBar } from "../ui/notice";
import { useAction } from "../use-action";
import { useRequest } from "../use-request";
import { LeftBehindNotice } from "./left-behind";

const TYPING_PAUSE_MS = 350;
const POLL_MS = 500;

function pause(signal: AbortSignal): Promise<void> {
  return new Promise((resolve, reject) => {
    setTimeout(() => (signal.aborted ? reject(signal.reason as Error) : resolve()), TYPING_PAUSE_MS);
  });
}

function Working({ onStop }: { onStop(): void }): ReactNode {
  const [fraction, setFraction] = useState(0);
  useEffect(() => {
    const poll = (): unknown =>
      ask("plan-progress", {}).then(
        (now) => setFraction(now.fraction),
        () => undefined,
      );
    const timer = setInterval(poll, POLL_MS);
    return () => clearInterval(timer);
  }, []);
  return (
    <div className="card flex items-center gap-3 px-3 py-2.5">
      <span className="shrink-0 text-sm text-muted">Checking the change</span>
      <ProgressBar label="Preview" fraction={fraction} />
      <Button onClick={onStop}>Stop</Button>
    </div>
  );
}

interface StagePanelProps {
  /** Undefined or empty while the form is not filled in. Operators are named by their `id`. */
  changes?: Change[];
  /** What the form still needs. */
  hint?: string;
  onStaged?(): void;
  onAcceptLeftBehind?(left: LeftBehind): void;
}

/** The foot of a form: what its changes would do, kept up to date, and the button that stages them. */
export function StagePanel({ changes = [], hint, onStaged, onAcceptLeftBehind }: StagePanelProps): ReactNode {
  const { draft, opened } = useSession();
  const text = changes.length > 0 ? formatJson(changes) : null;
  const [stopped, setStopped] = useState<string | null>(null);
  const [staged, setStaged] = useState<string | null>(null);
  const staging = useAction((error) => refusalOf(error).reason);
  const isWanted = text !== null && text !== stopped && text !== staged;
  const { data, error } = useRequest(isWanted ? `${draft?.revision} ${text}` : null, async (signal) => {
    await pause(signal);
    return ask("preview-stage", { changes }, signal).catch((cause: unknown) => {
      throw new Error(refusalOf(cause).reason, { cause });
    });
  });

  async function stage(): Promise<void> {
    await editDraft("stage", { changes });
    setStaged(text);
    showToast("Staged. It is written from Review and write.");
    onStaged?.();
  }

  return (
    <section aria-label="Preview" className="space-y-3">
      <h3 className="caption">Preview</h3>
      {!isWanted && (
        <p className="flex items-center justify-center gap-3 rounded-lg border border-dashed p-5 text-sm text-faint">
          {text === null
            ? (hint ?? "Fill in the form to see what it would do.")
            : text === staged
              ? "This is staged."
              : "Stopped."}
          {text !== null && (
            <Button onClick={() => (text === staged ? setStaged : setStopped)(null)}>Preview again</Button>
          )}
        </p>
      )}
      {isWanted && !data && !error && <Working onStop={() => setStopped(text)} />}
      {data && (
        <ol className="card max-h-120 divide-y overflow-y-auto">
          {data.changes.map((change, index) => (
            <ChangeItem
              key={index}
              change={change}
              preview={data.previews[index]}
              operator={operatorOf(opened?.outline.operators ?? [], data.previews[index])}
            />
          ))}
        </ol>
      )}
      {onAcceptLeftBehind &&
        data?.leftBehind.map((left) => (
          <LeftBehindNotice key={left.from} left={left} onAccept={() => onAcceptLeftBehind(left)} />
        ))}
      <Notices tone="warn" texts={data?.losses ?? []} />
      <Notices tone="info" texts={data?.notes ?? []} />
      <Notices tone="bad" texts={[error, staging.error]} />
      <div className="sticky bottom-0 flex justify-end bg-surface py-2">
        <Button look="primary" icon={Check} busy={staging.busy} disabled={!data} onClick={() => staging.run(stage)}>
          Stage {changes.length > 1 ? `${changes.length} changes` : "change"}
        </Button>
      </div>
    </section>
  );
}
