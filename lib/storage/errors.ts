import { SavescopeError } from "../bytes/errors";

/** Savescope's own settings forbid this: the place is outside the roots, or nothing may be written. */
export class AccessError extends SavescopeError {}

/**
 * The storage did not deliver, which says nothing of the snapshot's content. Asking again may succeed, so this is
 * never cached, and never reported as damage or as a missing file.
 */
export class TransientError extends SavescopeError {}

/** S3 refused these credentials. It also answers so for a missing key, to one who may not list the bucket. */
export class DeniedError extends TransientError {}

export function lostBeforeCommit(file: string): SavescopeError {
  const remedy = "Find what deletes files there, and write again.";
  return new SavescopeError({ file, problem: "this was deleted before the write was complete", remedy });
}

/** A file was there when the snapshot was opened, and has been deleted or replaced since. */
export class VanishedError extends TransientError {
  constructor(file: string, how: "deleted" | "replaced" = "deleted") {
    const remedy =
      how === "deleted"
        ? "A running job deletes its older checkpoints. Open a savepoint, or the last checkpoint of a stopped job."
        : "Open the snapshot again.";
    super({ file, problem: `this was ${how} while Savescope was reading the snapshot`, remedy });
  }
}
