export interface Fault {
  /** What is wrong, as a clause with no full stop. */
  problem: string;
  /** The way out, as whole sentences. */
  remedy?: string;
  file?: string;
  offset?: number;
}

/** By error from another thread or process, the names of its classes there. */
const LINEAGES = new WeakMap<object, readonly string[]>();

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

  /** @internal The names of an error's class and of those above it. */
  static lineageOf(error: SavescopeError): string[] {
    const names: string[] = [];
    for (let at = Object.getPrototypeOf(error) as object; at !== Error.prototype; at = Object.getPrototypeOf(at))
      names.push(at.constructor.name);
    return [...(LINEAGES.get(error) ?? names)];
  }

  /** @internal An empty error that counts as an instance of the named classes, which need not have been loaded. */
  static ofLineage(lineage: readonly string[]): SavescopeError {
    const error = new SavescopeError({ problem: "" });
    LINEAGES.set(error, lineage);
    return error;
  }

  static override [Symbol.hasInstance](value: unknown): boolean {
    if (Object.prototype.isPrototypeOf.call(this.prototype, value as object)) return true;
    return LINEAGES.get(value as object)?.includes(this.name) ?? false;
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
