import { SavescopeError } from "../bytes/errors";
import { previewJson } from "./json";
import { formatPath, type Value, type ValuePath } from "./value";

/** A value does not fit its type. `path` leads to the bad part. */
export class ValueError extends SavescopeError {
  constructor(
    readonly reason: string,
    readonly path: ValuePath = [],
  ) {
    super({ problem: path.length > 0 ? `at ${formatPath(path)}, ${reason}` : reason });
  }
}

export function mismatch(wanted: string, found: Value | undefined): ValueError {
  return new ValueError(`expected ${wanted} but found ${previewJson(found)}`);
}

/** Runs `work` on one part of a value, and adds that part to the path of any ValueError. */
export function atPath<T>(step: string | number, work: () => T): T {
  try {
    return work();
  } catch (error) {
    throw error instanceof ValueError ? new ValueError(error.reason, [step, ...error.path]) : error;
  }
}
