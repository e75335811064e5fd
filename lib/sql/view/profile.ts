import type { Value } from "../../values/value";
import type { RunOptions, SqlDatabase } from "../database";
import { quoteText } from "../names";
import { asText, isSpelledOut, type FieldSql } from "./field-sql";
import { hasParts, type Field } from "./fields";
import type { Profile } from "./model";

const TOP_VALUES = 8;
const BINS = 20;
const WHOLE_NUMBERS = ["TINYINT", "SMALLINT", "INTEGER", "BIGINT", "HUGEINT"];

/** `v` as a double, if it is a number or a time. */
function measureOf({ shape }: FieldSql, { type }: Field): string {
  if (isSpelledOut(shape, type)) return `try_cast(${asText("v", shape)} AS DOUBLE)`;
  if ([...WHOLE_NUMBERS, "FLOAT", "DOUBLE", "DECIMAL"].includes(shape.sql)) return "v::DOUBLE";
  return /^(DATE|TIMESTAMP)/.test(shape.sql) ? "epoch_ms(v::TIMESTAMPTZ)::DOUBLE" : "NULL::DOUBLE";
}

/** Whole numbers get bins of a whole width, so that none is empty or double by the accident of its bounds. */
function binsOf(low: number, high: number, isWhole: boolean): { width: number; count: number } {
  if (!isWhole) return { width: high / BINS - low / BINS, count: BINS };
  const width = Math.ceil((high - low + 1) / BINS);
  return { width, count: Math.ceil((high - low + 1) / width) };
}

/** `from` is the FROM and WHERE of the rows in question. */
export async function profileField(
  database: SqlDatabase,
  { from, rows }: { from: string; rows: number },
  field: Field,
  part: FieldSql,
  options: RunOptions,
): Promise<Profile> {
  const values = `(SELECT v, CASE WHEN isfinite(m) THEN m END AS n FROM (SELECT v, ${measureOf(part, field)} AS m
    FROM (SELECT ${part.isList ? `unnest(${part.sql})` : part.sql} AS v ${from})))`;
  const ends = hasParts(field.type)
    ? "NULL, NULL"
    : isSpelledOut(part.shape, field.type)
      ? "coalesce(arg_min(v, n), min(v)), coalesce(arg_max(v, n), max(v))"
      : "min(v), max(v)";
  // Dividing first keeps a sum of the largest doubles finite.
  const totals = `SELECT count(v), count(*) - count(v), ${ends}, avg(n / 1024) * 1024, min(n), max(n) FROM ${values}`;
  const [[present, nulls, min, max, mean, low, high]] = await database.all(totals, options);
  const groups = `(SELECT v, count(*) AS c FROM ${values} WHERE v IS NOT NULL GROUP BY v)`;
  const [[distinct]] = await database.all(`SELECT count(*) FROM ${groups}`, options);
  const top = await database.all(`FROM ${groups} ORDER BY c DESC, v LIMIT ${TOP_VALUES}`, options);

  let histogram: Profile["histogram"] = [];
  if (typeof low === "number" && typeof high === "number" && high > low) {
    const { width, count } = binsOf(low, high, WHOLE_NUMBERS.includes(part.shape.sql));
    const double = (value: number): string => `${quoteText(String(value))}::DOUBLE`;
    const bin = `least(floor((n / 2 - ${double(low)} / 2) / ${double(width)} * 2), ${count - 1})::INTEGER`;
    const found = await database.all(`SELECT ${bin}, count(*) FROM ${values} WHERE n IS NOT NULL GROUP BY 1`, options);
    const counts = new Map(found as [Value, Value][]);
    histogram = Array.from({ length: count }, (_, index) => ({
      from: low + index * width,
      to: index === count - 1 ? high : low + (index + 1) * width,
      count: Number(counts.get(index) ?? 0),
    }));
  }
  return {
    rows,
    values: Number(present),
    nulls: Number(nulls),
    distinct: Number(distinct),
    min,
    max,
    mean: typeof mean === "number" ? mean : undefined,
    top: top.map(([value, count]) => ({ value, count: Number(count) })),
    histogram,
  };
}
