import { formatJson } from "../../values/json";
import type { Value } from "../../values/value";
import type { Found } from "./found";
import type { DiffStatus, RowDiff } from "./model";
import { excerpts } from "./wording";

const MOST_FIELDS = 20;
const LONGEST_VALUE = 2000;
const KEPT_OF_LONG_VALUE = 150;

function boundedRow({ place, fields }: Found, status: DiffStatus, isCut: boolean): RowDiff {
  const shorten = (...values: (Value | undefined)[]): (Value | undefined)[] => {
    if (values.every((value) => value === undefined || formatJson(value).length <= LONGEST_VALUE)) return values;
    isCut = true;
    // A slice would keep the whole text alive.
    return excerpts(values, KEPT_OF_LONG_VALUE).map((text) => text && { $cut: Buffer.from(text).toString() });
  };
  const { entry, ...where } = place();
  const row: RowDiff = { status, ...where, entry: shorten(entry)[0], fields: [] };
  for (const field of fields()) {
    isCut ||= row.fields.length === MOST_FIELDS;
    if (row.fields.length === MOST_FIELDS) break;
    const [before, after] = shorten(field.before, field.after);
    row.fields.push({ path: field.path, before, after });
  }
  return isCut ? { ...row, isCut } : row;
}

/** Puts the first `limit` rows of each status into their table. */
export class FirstRows {
  private firstPiece: Found | undefined;

  constructor(private readonly limit: number) {}

  /** The table has not counted the row yet. */
  add(found: Found): void {
    const { table, status } = found;
    const first = (this.firstPiece ??= found);
    if (!status) return;
    if (table[status] < this.limit) table.rows.push(boundedRow(first, status, first !== found));
    this.firstPiece = undefined;
  }
}
