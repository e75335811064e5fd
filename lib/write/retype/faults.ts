import { SavescopeError } from "../../bytes/errors";
import { isOpaque, type Value } from "../../values/value";
import { ValueError } from "../../values/value-error";

const UNREADABLE = "cannot be decoded";

/** The two types have no conversion, whatever the values. */
export class NoConversion extends ValueError {}

export function readable(value: Value): Value {
  if (!isOpaque(value)) return value;
  throw new ValueError(`${value.$class === undefined ? "the value" : `a ${value.$class}`} ${UNREADABLE}`);
}

export function undelimited(what: string): ValueError {
  return new ValueError(`${what} ${UNREADABLE}`);
}

/** Runs the conversion of one stored value, and says whose it is if it fails. */
export function blaming<T>(owner: () => string, work: () => T): T {
  try {
    return work();
  } catch (error) {
    if (!(error instanceof ValueError)) throw error;
    const remedy = error.reason.endsWith(UNREADABLE)
      ? "Give the job's jar or classes with --codecs."
      : 'Choose a type that holds it, change that value first, or compute the new values with "using".';
    throw new SavescopeError({ problem: `${owner()}: ${error.problem}`, remedy }, { cause: error });
  }
}

/** Runs what follows from the two types alone. */
export function withoutValues<T>(work: () => T): T {
  try {
    return work();
  } catch (error) {
    if (!(error instanceof NoConversion)) throw error;
    const remedy = 'A SQL expression in "using" can compute any new value.';
    throw new SavescopeError({ problem: error.problem, remedy }, { cause: error });
  }
}
