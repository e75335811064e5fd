import { SavescopeError } from "../lib/bytes/errors";
import { AccessError, DeniedError, TransientError } from "../lib/storage/errors";
import { ValueError } from "../lib/values/value-error";
import { ChangeError } from "../lib/write/model";
import type { Problem } from "./protocol";

/** The page shows something older than what the server has. */
export class OutdatedError extends SavescopeError {}

export class NotFoundError extends SavescopeError {}

export class TooLargeError extends SavescopeError {}

export function statusOf(error: unknown): number {
  if (error instanceof ChangeError) return error.cause instanceof SavescopeError ? statusOf(error.cause) : 400;
  if (error instanceof AccessError) return 403;
  if (error instanceof NotFoundError) return 404;
  if (error instanceof OutdatedError) return 409;
  if (error instanceof TooLargeError) return 413;
  if (error instanceof TransientError) return error instanceof DeniedError ? 502 : 503;
  return error instanceof SavescopeError ? 400 : 500;
}

export function toProblem(error: unknown): Problem {
  if (error instanceof ChangeError) {
    const { cause, index, message } = error;
    if (cause instanceof ValueError) return { message, index, reason: cause.reason, path: cause.path };
    return { message, index, reason: cause.message };
  }
  if (error instanceof SavescopeError) return { message: error.message };
  console.error(error);
  // Nobody has vetted this error's text, which may quote a credential.
  return { message: "Savescope has a bug. The server's terminal has the details to report." };
}
