const job = (name: string): string => `savescope.types.${name}Job`;

export const VALUES_JOB = job("Values");
export const KEYS_JOB = job("Keys");
export const FOREIGN_KEYS_JOB = job("ForeignKeys");
export const EXPIRING_JOB = job("Expiring");
export const WINDOWS_JOB = job("Windows");
export const SCALA_JOB = job("Scala");

/** The input of a job that makes its keys and values from numbers. */
export function numbers(count: number, first = 0): number[] {
  return Array.from({ length: count }, (_, index) => first + index);
}
