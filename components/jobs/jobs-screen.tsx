import { HardDriveUpload } from "lucide-react";
import { useEffect, useState, type ReactNode } from "react";
import type { JobView } from "@/server/protocol";
import { call, messageOf } from "../api";
import { countOf, formatSize, formatTime } from "../format";
import { JobFailure, RestoreCommand } from "../review/job-panel";
import { keepPolling } from "../state/job";
import { Button } from "../ui/button";
import { Badge, Empty, Loading, Notices, ProgressBar, type Tone } from "../ui/notice";
import { Screen } from "../ui/screen";
import { ViewLink } from "../ui/view-link";
import { useAction } from "../use-action";

const POLL_MS = 1000;
const OUTCOMES: Record<JobView["status"], { label: string; tone: Tone }> = {
  running: { label: "Running", tone: "info" },
  done: { label: "Written", tone: "good" },
  failed: { label: "Failed", tone: "bad" },
  cancelled: { label: "Cancelled", tone: "plain" },
  interrupted: { label: "Interrupted", tone: "warn" },
};

function Job({ job }: { job: JobView }): ReactNode {
  const cancelling = useAction();
  const { label, tone } = OUTCOMES[job.status];
  const facts = [
    job.isMine ? "by you" : "by someone else",
    countOf(job.changeCount, "change"),
    job.status === "done" && formatSize(job.sizeBytes),
    formatTime(job.startedAt - (job.startedAt % 1000)),
  ];
  return (
    <li className="space-y-2 px-4 py-3">
      <div className="flex items-center gap-2">
        <Badge tone={tone}>{label}</Badge>
        <span className="min-w-0 flex-1 font-mono text-sm font-medium wrap-anywhere">
          {job.status === "done" ? (
            <ViewLink to={{ snapshot: job.to }} className="text-accent hover:underline">
              {job.to}
            </ViewLink>
          ) : (
            job.to
          )}
        </span>
        <span className="shrink-0 text-sm text-faint">{facts.filter(Boolean).join(" · ")}</span>
        {job.status === "running" && job.isMine && (
          <Button busy={cancelling.busy} onClick={() => cancelling.run(() => call("cancel-job", { id: job.id }))}>
            Cancel
          </Button>
        )}
      </div>
      <p className="text-sm wrap-anywhere text-muted">
        From{" "}
        <ViewLink to={{ snapshot: job.from }} className="font-mono hover:underline">
          {job.from}
        </ViewLink>
      </p>
      {job.status === "running" && <ProgressBar label="Write" fraction={job.fraction} />}
      {job.status === "done" && <RestoreCommand job={job} />}
      {(job.status === "failed" || job.status === "interrupted") && <JobFailure job={job} />}
      <Notices tone="bad" texts={[cancelling.error]} />
    </li>
  );
}

export function JobsScreen(): ReactNode {
  const [{ jobs, error }, setAnswer] = useState<{ jobs?: JobView[]; error?: string }>({});
  useEffect(
    () =>
      keepPolling(POLL_MS, (signal) =>
        call("jobs", {}, signal).then(
          (answer) => setAnswer({ jobs: answer }),
          (failure: unknown) => signal.aborted || setAnswer((last) => ({ ...last, error: messageOf(failure) })),
        ),
      ),
    [],
  );
  return (
    <Screen title="Writes" about="Everyone's writes on this server, newest first. They go on when their tab is closed.">
      <Notices tone="bad" texts={[error]} />
      {!jobs && !error && <Loading>Listing the writes</Loading>}
      {jobs?.length === 0 && (
        <div className="card py-8">
          <Empty icon={HardDriveUpload} title="Nothing has been written yet" />
        </div>
      )}
      {jobs && jobs.length > 0 && (
        <ul aria-label="Writes" className="card divide-y">
          {jobs.map((job) => (
            <Job key={job.id} job={job} />
          ))}
        </ul>
      )}
    </Screen>
  );
}
