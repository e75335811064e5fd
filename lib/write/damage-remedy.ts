import { FormatError, type SavescopeError } from "../bytes/errors";
import { DAMAGE_REMEDY } from "../bytes/reader";

/** The browser offers the change wherever a message names it. */
const DAMAGE_WAY_OUT = 'To write the rest without it, start the changes with {"op": "dropDamaged", "operator": "*"}.';

/** Adds the way out to an error that is about damage. */
export function withWayOut(error: SavescopeError): SavescopeError {
  // With no file it is about a single value, which that change leaves alone.
  if (!isDamage(error) || !error.file || error.remedy?.includes(DAMAGE_WAY_OUT)) return error;
  const { file, offset, problem, remedy } = error;
  return new FormatError({ file, offset, problem, remedy: `${remedy} ${DAMAGE_WAY_OUT}` }, { cause: error });
}

/** A fault with another remedy may be of sound state: it is past a limit, in a form that we do not read, or a plug-in's. */
export function isDamage(error: unknown): error is FormatError {
  return error instanceof FormatError && error.remedy?.startsWith(DAMAGE_REMEDY) === true;
}
