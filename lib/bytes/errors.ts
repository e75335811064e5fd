export interface Fault {
  /** What is wrong, as a clause with no full stop. */
  problem: string;
  /** The way out, as whole sentences. */
  remedy?: string;
  file?: string;
  offset?: number;
}

/** Every error that is about the input or the call. Any other error is a bug of ours. */
export class SavescopeError extends Error implements Fault {
  readonly problem: string;
  readonly remedy?: string;
  readonly file?: string;
  readonly offset?: number;

  constructor(fault: Fault, options?: ErrorOptions) {
    super(describeFault(fault), options);
    this.name = new.target.name;
    this.problem = fault.problem;
    this.remedy = fault.remedy;
    this.file = fault.file;
    this.offset = fault.offset;
  }
}

/** The bytes do not follow Flink's layout. */
export class FormatError extends SavescopeError {}

/** The bytes end before the layout does. */
export class TruncatedError extends FormatError {}

/** A file or folder is not there. */
export class MissingFileError extends SavescopeError {}

export function describeFault({ problem, remedy, file, offset }: Fault): string {
  const place = file === undefined ? "" : `${file}${offset === undefined ? "" : `, byte ${offset}`}: `;
  const sentence = place ? place + problem : problem.charAt(0).toUpperCase() + problem.slice(1);
  return `${sentence}.${remedy ? ` ${remedy}` : ""}`;
}

export function hex32(value: number): string {
  return `0x${(value >>> 0).toString(16).padStart(8, "0")}`;
}

/** Names for a message, cut short when there are many. */
export function listNames(names: Iterable<string>, most = 12): string {
  const all = [...names];
  const shown = all.slice(0, most).map((name) => JSON.stringify(name));
  if (all.length > most) shown.push(`and ${all.length - most} more`);
  return shown.join(", ") || "none";
}
