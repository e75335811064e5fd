import { Check } from "lucide-react";
import { useState, type ReactNode } from "react";
import { defaultRelease, TARGET_RELEASES } from "@/lib/write/release";
import { BeforeAfter } from "../review/before-after";
import { editDraft } from "../state/draft";
import { useSession } from "../state/session";
import { showToast } from "../state/toast";
import { Button } from "../ui/button";
import { Notices } from "../ui/notice";
import { useAction } from "../use-action";
import { Field, TextField } from "./fields";

/** The empty value stands for the default. */
export function ReleaseField({ value, onChange }: { value: string; onChange(release: string): void }): ReactNode {
  const version = useSession(({ opened }) => opened?.outline.metadataVersion ?? 0);
  return (
    <Field label="Flink release that restores it">
      <select className="field" value={value} onChange={({ target }) => onChange(target.value)}>
        <option value="">The default, {defaultRelease(version)}</option>
        {TARGET_RELEASES.map((release) => (
          <option key={release}>{release}</option>
        ))}
      </select>
    </Field>
  );
}

export function SettingsForm(): ReactNode {
  const { draft, opened } = useSession();
  const { checkpointId = 0n, metadataVersion = 0 } = opened?.outline ?? {};
  const staged = { flink: draft?.flink ?? "", id: String(draft?.checkpointId ?? "") };
  const [flink, setFlink] = useState(staged.flink);
  const [id, setId] = useState(staged.id);
  const staging = useAction();
  const isValid = /^\d*$/.test(id);
  const newId = isValid && id !== "" ? BigInt(id) : undefined;
  const before = { checkpointId, flink: `${defaultRelease(metadataVersion)} or later` };
  const after = {
    checkpointId: newId ?? checkpointId,
    flink: `${flink || defaultRelease(metadataVersion)} or later`,
  };

  async function stage(): Promise<void> {
    await editDraft("draft-settings", { flink: flink || null, checkpointId: newId ?? null });
    showToast("Staged. It is written from Review and write.");
  }

  return (
    <>
      <TextField
        label="Checkpoint ID"
        inputMode="numeric"
        placeholder={`${checkpointId}, as in the source`}
        aria-invalid={!isValid}
        value={id}
        onChange={(text) => setId(text.trim())}
      />
      <ReleaseField value={flink} onChange={setFlink} />
      <section aria-label="Preview" className="space-y-3">
        <h3 className="caption">Preview</h3>
        <div className="card px-3 py-2.5">
          <BeforeAfter before={before} after={after} />
        </div>
        {newId !== undefined && newId < checkpointId && (
          <Notices
            tone="warn"
            texts={["The job will use IDs again, so a transactional sink may skip or repeat commits."]}
          />
        )}
        <Notices tone="bad" texts={[isValid ? undefined : "A checkpoint ID is a whole number.", staging.error]} />
        <div className="flex justify-end">
          <Button
            look="primary"
            icon={Check}
            busy={staging.busy}
            disabled={!isValid || (flink === staged.flink && id === staged.id)}
            onClick={() => staging.run(stage)}
          >
            Stage change
          </Button>
        </div>
      </section>
    </>
  );
}
