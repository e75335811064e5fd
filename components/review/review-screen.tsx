import { Download, GitCompareArrows, Trash2, Upload } from "lucide-react";
import { useRef, type ReactNode } from "react";
import type { SnapshotOutline } from "@/lib/tables/model";
import { CodecsNote } from "../codecs/entries";
import { changesFor, LeftBehindNotice } from "../evolve/left-behind";
import { countOf } from "../format";
import { draftUrl, editDraft, useIsStaging } from "../state/draft";
import { useSession } from "../state/session";
import { attempt, showToast } from "../state/toast";
import { Button, buttonClasses } from "../ui/button";
import { Empty, Loading, Notice, Notices } from "../ui/notice";
import { Screen } from "../ui/screen";
import { ViewLink } from "../ui/view-link";
import { useAction } from "../use-action";
import { ChangeList, settingsOf } from "./change-list";
import { JobPanel } from "./job-panel";
import { WriteForm } from "./write-form";

async function loadChanges(file: File): Promise<void> {
  let text: string;
  try {
    // File.text() would turn bytes that are not UTF-8 into other characters, in silence.
    text = new TextDecoder("utf-8", { fatal: true }).decode(await file.arrayBuffer());
  } catch {
    throw new Error(`${file.name} is not UTF-8 text. Save it as UTF-8, and load it again.`);
  }
  await editDraft("load-changes", { name: file.name, text });
  showToast(`The draft is now ${file.name}`);
}

async function discard(count: number): Promise<void> {
  await editDraft("revert", { indexes: Array.from({ length: count }, (_item, index) => index), settings: true });
  showToast(`Discarded ${countOf(count, "change")}. Undo brings them back.`);
}

export function ReviewScreen({ outline }: { outline: SnapshotOutline }): ReactNode {
  const { draft, draftError, job } = useSession();
  const isStaging = useIsStaging();
  const picker = useRef<HTMLInputElement>(null);
  const loading = useAction();
  const count = (draft?.changes.length ?? 0) + settingsOf(draft).length;

  const actions = (
    <>
      <input
        ref={picker}
        hidden
        type="file"
        accept=".json,application/json"
        onChange={({ target }) => {
          const file = target.files?.[0];
          target.value = "";
          if (file) loading.run(() => loadChanges(file));
        }}
      />
      <Button
        icon={Upload}
        busy={loading.busy}
        title="Replace the draft with a change set file"
        onClick={() => picker.current?.click()}
      >
        Load change set
      </Button>
      {count > 0 && (
        <>
          <a download href={draftUrl(outline.location)} className={buttonClasses()}>
            <Download />
            Download change set
          </a>
          <Button icon={Trash2} disabled={isStaging} onClick={() => attempt(discard(count))}>
            Discard all
          </Button>
        </>
      )}
    </>
  );

  return (
    <Screen
      title="Review and write"
      about="The changes go into a new savepoint. The source stays as it is."
      actions={actions}
    >
      <Notices tone="bad" texts={[loading.error]} />
      {count > 0 && <CodecsNote />}
      {draft?.problem && count > 0 && (
        <Notice tone="bad">
          <p className="font-medium">The draft no longer fits this snapshot</p>
          <p>{draft.problem.message}</p>
          <p>You can still download it, revert single changes, or discard it.</p>
        </Notice>
      )}
      {!draft && !draftError && <Loading>Checking the draft</Loading>}
      <div className="flex items-start gap-5">
        <div className="min-w-0 flex-1 space-y-3">
          {draft?.plan?.leftBehind.map((left) => (
            <LeftBehindNotice
              key={left.from}
              left={left}
              isBusy={isStaging}
              onAccept={() => attempt(editDraft("stage", { changes: changesFor(left) }))}
            />
          ))}
          {draft && count > 0 && <ChangeList draft={draft} operators={outline.operators} />}
          {draft && count === 0 && (
            <div className="card py-8">
              <Empty icon={GitCompareArrows} title="No changes yet">
                Edit a cell in a table, remap a UID, or load a change set.
                <ViewLink to={{ screen: "convert" }} className={buttonClasses()}>
                  Save as savepoint, unchanged
                </ViewLink>
              </Empty>
            </div>
          )}
        </div>
        {(job || (draft?.plan && count > 0)) && (
          <div className="sticky top-4 w-88 shrink-0 space-y-4">
            {job && <JobPanel job={job} isOutdated={job.revision !== draft?.revision && count > 0} />}
            {draft?.plan && count > 0 && <WriteForm outline={outline} revision={draft.revision} />}
          </div>
        )}
      </div>
    </Screen>
  );
}

export function ConvertScreen({ outline }: { outline: SnapshotOutline }): ReactNode {
  const { draft, job } = useSession();
  return (
    <Screen
      title="Save as savepoint"
      about="Writes this snapshot's state, unchanged, as a savepoint that needs no other files."
    >
      <div className="max-w-160 space-y-4">
        {draft && draft.changes.length > 0 && (
          <Notice tone="warn">This leaves out the draft. To include it, use Review and write.</Notice>
        )}
        {job && <JobPanel job={job} />}
        <WriteForm outline={outline} />
      </div>
    </Screen>
  );
}
