import { CircleCheck, Stethoscope } from "lucide-react";
import type { ReactNode } from "react";
import type { SnapshotOutline } from "@/lib/tables/model";
import { chunksOf } from "@/lib/triage/doctor/log/lines";
import { readLog } from "@/lib/triage/doctor/log/read-log";
import type { Diagnosis } from "@/lib/triage/doctor/model";
import { countOf } from "../format";
import { ask } from "../state/session";
import { Button, Spinner } from "../ui/button";
import { Notices } from "../ui/notice";
import { Screen } from "../ui/screen";
import { useRequest } from "../use-request";
import { FindingCard } from "./finding-card";
import { NamesPanel } from "./names-panel";
import { showNames, useVisit, type Inquiry } from "./store";
import { TextSource } from "./text-source";

/** A log is read here, and only its restore errors go to the server. */
async function errorsIn(file: File): Promise<string> {
  const { excerpt, lastError } = await readLog(chunksOf(file.stream()));
  if (excerpt || lastError) return excerpt || (lastError ?? "");
  throw new Error(`${file.name} holds no exception.`);
}

function filledIn({ error, uids, against, flink, ...hints }: Inquiry): Inquiry {
  const given = (text?: string): string | undefined => (text?.trim() ? text : undefined);
  return { error: given(error), uids: given(uids), against: given(against), flink: given(flink), ...hints };
}

function Verdict({ findings, asked }: Pick<Diagnosis, "findings"> & { asked: Inquiry }): ReactNode {
  const causes = findings.filter(({ severity }) => severity === "cause").length;
  const isHealthy = findings.every(({ severity }) => severity === "note");
  return (
    <h2 className="flex items-center gap-2 font-medium" aria-live="polite">
      {isHealthy && <CircleCheck className="text-good" />}
      {causes > 0
        ? `${countOf(causes, "cause")} found`
        : `${asked.error ? "The doctor" : "The pre-flight check"} finds nothing that stops a restore`}
    </h2>
  );
}

export function DoctorScreen({ outline }: { outline: SnapshotOutline }): ReactNode {
  const [{ typed, asked, round }, update] = useVisit(outline.location);
  const type = (change: Inquiry): void => update({ typed: { ...typed, ...change } });
  const submit = (hints: Inquiry): void => update({ asked: filledIn({ ...typed, ...hints }), round: round + 1 });
  const { data, error } = useRequest(asked ? String(round) : null, async (signal) => {
    const diagnosis = await ask("diagnose", asked ?? {}, signal);
    await showNames(diagnosis.matchedUids);
    return diagnosis;
  });
  const isBusy = asked !== undefined && !data && !error;
  return (
    <Screen
      title="Restore doctor"
      about="Paste Flink's error to learn why the restore fails, and stage the changes that mend it."
    >
      <form
        className="space-y-3"
        onSubmit={(event) => {
          event.preventDefault();
          submit({});
        }}
      >
        <div className="grid grid-cols-[3fr_2fr] gap-4">
          <TextSource
            label="Flink's error"
            about="the exception, or a whole log"
            placeholder="java.lang.IllegalStateException: Failed to rollback to checkpoint/savepoint …"
            rows={5}
            value={typed.error}
            read={errorsIn}
            onChange={(text) => type({ error: text })}
          />
          <TextSource
            label="The new job's UIDs"
            about="or its code; optional"
            placeholder={"orders-source\nfraud-check"}
            rows={5}
            value={typed.uids}
            onChange={(uids) => type({ uids })}
          />
        </div>
        <div className="flex gap-2">
          <input
            aria-label="A savepoint of the new job"
            className="field"
            placeholder="Optional: the path of a savepoint of the new job"
            spellCheck={false}
            value={typed.against ?? ""}
            onChange={({ target }) => type({ against: target.value })}
          />
          {outline.metadataVersion < 5 && (
            <label className="flex shrink-0 items-center gap-2 px-2 text-sm">
              <input
                type="checkbox"
                checked={Boolean(typed.flink)}
                onChange={({ target }) => type({ flink: target.checked ? "2.0" : "" })}
              />
              The new job runs on Flink 2.x
            </label>
          )}
          <Button type="submit" look="primary" icon={Stethoscope}>
            Diagnose
          </Button>
        </div>
      </form>

      <section aria-label="Findings" className="space-y-3 border-t pt-4">
        {isBusy && (
          <p role="status" className="flex items-center gap-2 text-faint">
            <Spinner /> Examining the snapshot
            <Button onClick={() => update({ asked: undefined, round: round + 1 })}>Stop</Button>
          </p>
        )}
        {!asked && <p className="text-faint">Stopped. Choose Diagnose to begin again.</p>}
        <Notices tone="bad" texts={[error]} />
        <Notices tone="warn" texts={data?.warnings ?? []} />
        {asked && data && <Verdict findings={data.findings} asked={asked} />}
        {data?.findings.map((finding) => (
          <FindingCard
            key={finding.number}
            finding={finding}
            against={asked?.against}
            onAnswer={({ types, classes }) =>
              submit({ types: { ...asked?.types, ...types }, classes: { ...asked?.classes, ...classes } })
            }
          />
        ))}
      </section>
      <NamesPanel outline={outline} />
    </Screen>
  );
}
