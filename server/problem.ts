import { SavescopeError } from "../lib/bytes/errors";
import { ValueError } from "../lib/values/value-error";
import { ChangeError } from "../lib/write/model";
import type { Problem } from "./protocol";

/** The page shows something older than what the server has. */
export class OutdatedError extends SavescopeError {}

export function toProblem(error: unknown): Problem {
  if (error instanceof ChangeError) {
    const { cause, index, message } = error;
    if (cause instanceof ValueError) return { message, index, reason: cause.reason, path: cause.path };
    return { message, index, reason: cause.message };
  }
  if (error instanceof SavescopeError) return { message: error.message };
  console.error(error);
  return { message: `Savescope has a bug: ${String(error)}. The server's terminal has the details to report.` };
}
