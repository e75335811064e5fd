import { SavescopeError } from "../../bytes/errors";

const USUAL_REMEDY =
  "Use a checkpoint from after the job's next materialization, " +
  "or restore this one in Flink and take a canonical savepoint.";

class ChangelogRefusal extends SavescopeError {}

/** Without its log the state would be stale, so none of it is shown. `reason` is a clause. */
export function changelogRefusal(reason: string, remedy = USUAL_REMEDY): SavescopeError {
  return new ChangelogRefusal({ problem: `this checkpoint's changelog cannot be applied: ${reason}`, remedy });
}

/** A refusal is about the log as a whole, so it names the checkpoint. Any other error stays as it is. */
export function inCheckpoint(error: unknown, file?: string): unknown {
  if (!(error instanceof ChangelogRefusal)) return error;
  return new SavescopeError({ problem: error.problem, remedy: error.remedy, file });
}
