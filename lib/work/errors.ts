import { SavescopeError } from "../bytes/errors";

/** An error as plain data, on its way from another thread or process. */
export interface PackedError {
  message: string;
  stack?: string;
  /** The names of its class and of those above it. Empty unless it is a SavescopeError. */
  lineage: string[];
  fields: Record<string, unknown>;
  cause?: PackedError;
}

export function packError(thrown: unknown): PackedError {
  if (!(thrown instanceof Error)) return { message: String(thrown), lineage: [], fields: {} };
  const fields = Object.entries(thrown).filter(([name, value]) => name !== "cause" && isPlain(value));
  return {
    message: thrown.message,
    stack: thrown.stack,
    lineage: thrown instanceof SavescopeError ? SavescopeError.lineageOf(thrown) : [],
    fields: { ...Object.fromEntries(fields), name: thrown.name },
    cause: thrown.cause === undefined ? undefined : packError(thrown.cause),
  };
}

/** `instanceof` holds for the result as it did for the original, as far as our own classes go. */
export function unpackError({ message, stack, lineage, fields, cause }: PackedError): Error {
  const error = lineage.length > 0 ? SavescopeError.ofLineage(lineage) : new Error();
  return Object.assign(error, fields, { message, stack }, cause && { cause: unpackError(cause) });
}

function isPlain(value: unknown): boolean {
  try {
    structuredClone(value);
    return true;
  } catch {
    return false;
  }
}
