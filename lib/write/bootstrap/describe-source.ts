import { SavescopeError } from "../../bytes/errors";
import { simpleType, wrapped, type DeclaredType } from "../../codecs/declared/model";
import { printType } from "../../codecs/declared/print";
import type { SimpleName } from "../../codecs/declared/simple-types";
import { CellReader } from "../../sql/import/cells";
import { inferTypes } from "../../sql/import/infer";
import type { RowSource, SourceFormat, SourceRow } from "../../sql/import/model";
import { withRows } from "../../sql/import/open";
import type { ReadingOptions } from "../../sql/import/options";
import { createStorage } from "../../storage/create-storage";
import { resolveLocation } from "../../storage/location";
import type { Storage } from "../../storage/storage";
import { formatJson } from "../../values/json";
import type { ValueType } from "../../values/type";
import type { Value } from "../../values/value";

const ROWS_JUDGED = 2000;
const ROWS_SHOWN = 20;
const LONGEST_CELL = 200;
/** A double holds this many decimal digits. */
const DOUBLE_DIGITS = 15;

const NAMES: Partial<Record<ValueType["kind"], SimpleName>> = {
  boolean: "BOOLEAN",
  byte: "TINYINT",
  short: "SMALLINT",
  int: "INT",
  long: "BIGINT",
  bigint: "BIG_INTEGER",
  float: "FLOAT",
  double: "DOUBLE",
  bytes: "BYTES",
  date: "DATE",
  time: "TIME",
  datetime: "TIMESTAMP",
  instant: "TIMESTAMP_LTZ",
};

export interface SourceColumn {
  name: string;
  /** A type that holds the values of the first rows, as a change set spells it. */
  type: string;
  /** The kind of state that would hold such values, with the types that addState takes for it. */
  state: { kind: "value" | "list" | "map"; type: string; keyType?: string };
}

export interface SourceDescription {
  format: SourceFormat;
  delimiter?: string;
  columns: SourceColumn[];
  /** The first rows, as text. */
  rows: { line: number; cells: (string | null)[] }[];
  notes: string[];
}

/** With `isTyped` a decimal is one by the source's word. Otherwise it is only a number with a fraction. */
function proposeType(type: ValueType, isTyped: boolean): DeclaredType {
  switch (type.kind) {
    case "list":
      return wrapped("LIST", proposeType(type.element, isTyped));
    case "map":
      return wrapped("MAP", proposeType(type.key, isTyped), proposeType(type.value, isTyped));
    case "record": {
      const fields = type.fields.map(({ name, type: inner }) => ({ name, type: proposeType(inner, isTyped) }));
      const isTuple = fields.every(({ name }, index) => name === `f${index}`);
      return isTuple ? { kind: "TUPLE", parts: fields.map((field) => field.type) } : { kind: "ROW", fields };
    }
    case "decimal":
      return simpleType(isTyped || (type.precision ?? 0) > DOUBLE_DIGITS ? "DECIMAL" : "DOUBLE");
    default:
      return simpleType(NAMES[type.kind] ?? "STRING");
  }
}

function describeColumn(name: string, type: DeclaredType): SourceColumn {
  const [first, second] = "parts" in type ? type.parts.map((part) => printType(part)) : [];
  const state: SourceColumn["state"] =
    type.kind === "LIST"
      ? { kind: "list", type: first }
      : type.kind === "MAP"
        ? { kind: "map", keyType: first, type: second }
        : { kind: "value", type: printType(type) };
  return { name, type: printType(type), state };
}

/** A CSV column whose cells are all JSON arrays or objects has their type. */
async function typesOf(source: RowSource, sample: SourceRow[], options: ReadingOptions): Promise<ValueType[]> {
  const over = (rows: SourceRow[], delimiter?: string): Promise<ValueType[]> =>
    inferTypes(
      {
        ...source,
        delimiter,
        batches: async function* () {
          yield rows;
        },
      },
      options,
    );
  const types = await over(sample, source.delimiter);
  if (source.delimiter === undefined) return types;
  const reader = new CellReader(source, options);
  const asJson = (cell: Value | undefined): Value =>
    typeof cell === "string" && /^[[{]/.test(cell) ? reader.read(cell, { kind: "dynamic" }) : (cell ?? null);
  const nested = await over(sample.map(({ line, cells }) => ({ line, cells: cells.map(asJson) })));
  return types.map((type, index) =>
    ["list", "map", "record", "bytes"].includes(nested[index].kind) ? nested[index] : type,
  );
}

/** A file's columns with proposed types, and its first rows. Only a query makes it read the whole file. */
export async function describeSource(
  path: string,
  { storage = createStorage(), signal, ...options }: ReadingOptions & { storage?: Storage; signal?: AbortSignal } = {},
): Promise<SourceDescription> {
  const location = resolveLocation(path);
  if ((await storage.stat(location))?.kind === "folder")
    throw new SavescopeError({ file: location, problem: "this is a folder, not a file" });
  return withRows({ file: await storage.open(location), options, signal }, async (source) => {
    const sample: SourceRow[] = [];
    for await (const batch of source.batches()) if (sample.push(...batch.slice(0, ROWS_JUDGED)) >= ROWS_JUDGED) break;
    const types = await typesOf(source, sample, options);
    const reader = new CellReader(source, options);
    const textOf = (cell: Value | undefined): string | null => {
      if (cell === undefined || cell === null) return null;
      const value = typeof cell === "string" ? cell : reader.read(cell, { kind: "dynamic" });
      return (typeof value === "string" ? value : formatJson(value)).slice(0, LONGEST_CELL);
    };
    return {
      format: source.format,
      delimiter: source.delimiter,
      columns: source.columns.map((name, index) =>
        describeColumn(name, proposeType(types[index], source.types !== undefined)),
      ),
      rows: sample
        .slice(0, ROWS_SHOWN)
        .map(({ line, cells }) => ({ line, cells: source.columns.map((_, index) => textOf(cells[index])) })),
      notes: [...source.notes],
    };
  });
}
