import { listNames, SavescopeError, type Fault } from "../bytes/errors";

/** A query or an expression is wrong, or could not be run. */
export class SqlError extends SavescopeError {
  /** Where in the text the fault is, in UTF-16 units, if that is known. */
  readonly position?: number;

  constructor({ position, ...fault }: Fault & { position?: number }, options?: ErrorOptions) {
    super(fault, options);
    this.position = position;
  }
}

export const NO_FILES = "SQL can read no file, load no extension and reach no network.";

/** `tooLarge` are the states for which a load has left a stand-in. */
export function expectFitForParquet(tooLarge: readonly string[]): void {
  if (tooLarge.length === 0) return;
  const problem = `a key's ${listNames(tooLarge)} is too large for a Parquet export`;
  throw new SqlError({ problem, remedy: "Export the table as JSON Lines or CSV." });
}

const KNOWN: [RegExp, Fault][] = [
  [
    /Corrupt database file/,
    { problem: "a table in the SQL cache is damaged", remedy: "Delete the cache folder, and start Savescope again." },
  ],
  [
    /No space left on device|max_temp_directory_size/,
    {
      problem: "SQL has run out of disk space",
      remedy: "Free some, or set SAVESCOPE_CACHE to a folder on a larger disk.",
    },
  ],
  [
    // An error that is met while rows are added may come as JSON.
    /^Out of Memory Error|"exception_type":"Out of Memory"/,
    {
      problem: "the query needs more memory than its limit, in a step that cannot spill to disk",
      remedy: "Raise the limit with SAVESCOPE_SQL_MEMORY, such as 4GB, or ask for less at once.",
    },
  ],
  [
    /^Permission Error|exists in the \w+ extension/,
    { problem: "the query needs a file or an extension", remedy: NO_FILES },
  ],
];

/** DuckDB's message, without its quotation of the statement, which is not always the text that was typed. */
export function explainSqlError(error: unknown): unknown {
  if (!(error instanceof Error) || error.constructor !== Error) return error;
  const message = error.message.replace(/^Failed to [\w ]+: (?=[\w ]+ Error: )/, "");
  const known = KNOWN.find(([pattern]) => pattern.test(message))?.[1];
  if (known) return new SqlError(known, { cause: error });
  const [first, ...rest] = message
    .replace(/\n+LINE \d+:[^]*/, "")
    .replace(/^[\w ]+ Error: /, "")
    .split("\n")
    .map((line) => line.trim())
    .filter(Boolean);
  const remedy = rest.slice(0, 8).join("\n") || undefined;
  return new SqlError({ problem: `SQL: ${(first ?? "failed").replace(/[.!]+$/, "")}`, remedy }, { cause: error });
}
