import { SavescopeError } from "../../bytes/errors";

/** Without its log the state would be stale, so none of it is shown. `reason` is a clause. */
export function changelogRefusal(reason: string): SavescopeError {
  return new SavescopeError({
    problem: `this checkpoint's changelog cannot be applied: ${reason}`,
    remedy:
      "Use a checkpoint from after the job's next materialization, " +
      "or restore this one in Flink and take a canonical savepoint.",
  });
}
