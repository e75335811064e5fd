import { CircleCheck, FolderOpen } from "lucide-react";
import type { ReactNode } from "react";
import type { JobView } from "@/server/protocol";
import { countOf, formatSize } from "../format";
import { updateJob } from "../state/job";
import { attempt } from "../state/toast";
import { Button, buttonClasses, CopyButton } from "../ui/button";
import { Notice, Notices, ProgressBar } from "../ui/notice";
import { ViewLink } from "../ui/view-link";
import { useAction } from "../use-action";
import { DamageOffer } from "./damage-offer";

const PHASES = {
  planning: "Checking the changes",
  writing: "Writing",
  verifying: "Reading it back",
  committing: "Finishing",
};

function Running({ job }: { job: JobView & { status: "running" } }): ReactNode {
  const cancelling = useAction();
  return (
    <section aria-label="Write in progress" className="card space-y-3 p-4">
      <h2 className="flex justify-between font-medium">
        {PHASES[job.phase]}
        <span className="text-muted tabular-nums">{Math.floor(job.fraction * 100)}%</span>
      </h2>
      <ProgressBar label="Write" fraction={job.fraction} />
      <p className="font-mono text-sm wrap-anywhere text-muted">{job.to}</p>
      <Notices tone="bad" texts={[cancelling.error]} />
      <div className="flex items-center justify-between">
        <span className="text-sm text-faint">It goes on if you close this tab.</span>
        <Button busy={cancelling.busy} onClick={() => cancelling.run(() => updateJob("cancel-job", { id: job.id }))}>
          Cancel
        </Button>
      </div>
    </section>
  );
}

export function RestoreCommand({ job }: { job: JobView & { status: "done" } }): ReactNode {
  return (
    <>
      <div className="flex items-start gap-2 rounded-md border bg-panel p-2">
        <code className="min-w-0 flex-1 text-sm wrap-anywhere">{job.restoreCommand}</code>
        <CopyButton text={job.restoreCommand} what="the command" />
      </div>
      <Notices tone="info" texts={job.notes} />
    </>
  );
}

export function JobFailure({ job }: { job: JobView & { status: "failed" | "interrupted" } }): ReactNode {
  return job.status === "failed" ? (
    <Notice tone="bad">
      <p className="font-medium">No savepoint was written</p>
      {job.problem.message}
    </Notice>
  ) : (
    <Notice tone="warn">
      <p className="font-medium">The server stopped during this write</p>
      Unless {job.to} has a _metadata file, it is not a savepoint: delete it, and write again.
    </Notice>
  );
}

function Written({ job, isOutdated }: { job: JobView & { status: "done" }; isOutdated?: boolean }): ReactNode {
  return (
    <section aria-label="Savepoint written" className="card space-y-3 p-4">
      <div role="status">
        <h2 className="flex items-center gap-2 font-medium">
          <CircleCheck className="text-good" />
          Savepoint written
        </h2>
        <p className="text-sm text-muted">
          {formatSize(job.sizeBytes)}, with {countOf(job.changeCount, "change")}. Start the job from it:
        </p>
      </div>
      {isOutdated && <Notice tone="warn">This savepoint does not have the draft as it is now. Write another.</Notice>}
      <RestoreCommand job={job} />
      <div className="flex gap-2">
        <ViewLink to={{ snapshot: job.to }} className={buttonClasses("primary")}>
          <FolderOpen />
          Open the result
        </ViewLink>
        <Button onClick={() => attempt(updateJob("dismiss-job", { id: job.id }))}>Dismiss</Button>
      </div>
    </section>
  );
}

export function JobPanel({ job, isOutdated }: { job: JobView; isOutdated?: boolean }): ReactNode {
  if (job.status === "running") return <Running job={job} />;
  if (job.status === "done") return <Written job={job} isOutdated={isOutdated} />;
  if (job.status === "cancelled")
    return <Notice tone="info">The write was cancelled, and its files were removed.</Notice>;
  return (
    <>
      <JobFailure job={job} />
      {job.status === "failed" && <DamageOffer messages={[job.problem.message]} />}
    </>
  );
}
