// From the bytes of CSV cells to the bytes of values, for the usual types in their usual spellings. A writer that
// meets anything else gives up, and the row then goes the usual way: through CellReader, and the type's codec.
import type { DeclaredType } from "../../codecs/declared/model";
import type { CellReader } from "../../sql/import/cells";
import type { PlainRow } from "../../sql/import/csv-sieve";
import type { ValueType } from "../../values/type";
import type { Filler } from "./matcher";
import { GIVEN_UP, scalarWriter, type Output } from "./plain-scalars";

const OPENING_BRACE = 0x7b;
/** Flink: PojoSerializer. */
const DECLARED_CLASS = 2;

/** Writes a value that is not null at `at`, and gives where it ends, or GIVEN_UP. */
export type ValueWriter = (row: PlainRow, at: number) => number;

export interface Writing {
  output: Output;
  reader: CellReader;
  /** Whether a null in what may be a Java primitive needs no note. */
  takesDoubtfulNulls(): boolean;
}

export const giveUp: ValueWriter = () => GIVEN_UP;

export function isNullIn({ starts, ends }: PlainRow, telling: readonly number[]): boolean {
  for (let index = 0; index < telling.length; index++) if (ends[telling[index]] > starts[telling[index]]) return false;
  return true;
}

/** `declared` and `type` describe the same serializer. */
export function valueWriter(filler: Filler, declared: DeclaredType, type: ValueType, writing: Writing): ValueWriter {
  const { makeup } = filler;
  if (declared.kind === "TTL" && type.kind === "record" && makeup.kind !== "fields") {
    const inner = makeup.kind === "expiring" ? makeup.inner : filler;
    return expiringWriter(valueWriter(inner, declared.parts[0], type.fields[0].type, writing), filler, writing);
  }
  if (makeup.kind === "cell")
    return (declared.kind === "simple" && scalarWriter(declared.name, makeup.column, writing)) || giveUp;
  if (makeup.kind !== "fields" || type.kind !== "record") return giveUp;
  const fields = declared.kind === "POJO" ? declared.fields.map((field) => field.type) : undefined;
  const parts = fields ?? (declared.kind === "TUPLE" ? declared.parts : []);
  if (parts.length === 0 || parts.length !== makeup.parts.length) return giveUp;
  const writers = makeup.parts.map((part, index) => ({
    write: part ? valueWriter(part, parts[index], type.fields[index].type, writing) : giveUp,
    telling: part?.telling ?? [],
    isDoubtful: type.fields[index].type.maybePrimitive === true,
    // Only for these is null in JSON sure to be null in Java.
    takesNull: ["simple", "POJO", "TUPLE"].includes(parts[index].kind),
  }));
  return fields ? pojoWriter(writers, writing) : tupleWriter(writers);
}

interface FieldWriter {
  write: ValueWriter;
  telling: number[];
  isDoubtful: boolean;
  takesNull: boolean;
}

function pojoWriter(fields: FieldWriter[], { output: { data }, takesDoubtfulNulls }: Writing): ValueWriter {
  return (row, start) => {
    data[start] = DECLARED_CLASS;
    let at = start + 1;
    for (let index = 0; index < fields.length && at !== GIVEN_UP; index++) {
      const field = fields[index];
      const isNull = isNullIn(row, field.telling);
      data[at++] = isNull ? 1 : 0;
      if (!isNull) at = field.write(row, at);
      else if (!field.takesNull || (field.isDoubtful && !takesDoubtfulNulls())) return GIVEN_UP;
    }
    return at;
  };
}

function tupleWriter(fields: FieldWriter[]): ValueWriter {
  return (row, start) => {
    let at = start;
    for (let index = 0; index < fields.length && at !== GIVEN_UP; index++)
      at = isNullIn(row, fields[index].telling) ? GIVEN_UP : fields[index].write(row, at);
    return at;
  };
}

/** Flink: TtlStateFactory.TtlSerializer. A cell in braces may bring a last access of its own. */
function expiringWriter(write: ValueWriter, { makeup }: Filler, { output, reader }: Writing): ValueWriter {
  const column = makeup.kind === "cell" ? makeup.column : undefined;
  let lastAccess: bigint | undefined;
  return (row, at) => {
    if (lastAccess === undefined) {
      const noted = reader.notedAccess;
      if (noted === undefined || BigInt.asIntN(64, BigInt(noted)) !== BigInt(noted)) return GIVEN_UP;
      lastAccess = BigInt(noted);
    }
    if (column !== undefined && row.data[row.starts[column]] === OPENING_BRACE) return GIVEN_UP;
    output.view.setBigInt64(at, lastAccess);
    return write(row, at + 8);
  };
}
