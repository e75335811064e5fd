import { z } from "zod";
import { READING_FIELDS } from "../../sql/import/options";
import { operatorField } from "../operation";

export const MERGE_RULES = ["error", "first", "last", "append", "sum", "min", "max"] as const;
export type MergeRule = (typeof MERGE_RULES)[number];

const rule = z.enum(MERGE_RULES);
const domain = z.enum(["event", "processing"]);
const millis = z.union([z.int(), z.bigint()]);

const UNITS: Record<string, number> = { ms: 1, s: 1000, min: 60_000, h: 3_600_000, d: 86_400_000 };
const DURATION = /^(-?\d{1,9}) ?(ms|s|min|h|d)$/;
const DURATION_HINT = 'expected milliseconds, or a duration such as "5 min"';
const duration = z.union([z.int(), z.string().regex(DURATION, DURATION_HINT)], DURATION_HINT);

export function millisOf(given: z.output<typeof duration>): bigint {
  if (typeof given === "number") return BigInt(given);
  const [, count, unit] = DURATION.exec(given) as string[];
  return BigInt(count) * BigInt(UNITS[unit]);
}

const SOURCE_FIELDS = {
  operator: operatorField,
  file: z.string().min(1),
  ...READING_FIELDS,
  /** From a column of the table, or a part of one, to the file's column that fills it, or to null for none. */
  columns: z.record(z.string(), z.string().nullable()).optional(),
  /** Empties what the file fills first. */
  replace: z.boolean().optional(),
};

export const IMPORT = z.strictObject({
  op: z.literal("import"),
  table: z.string(),
  ...SOURCE_FIELDS,
  /** One rule for all states, or one for each that is named. */
  onDuplicate: z.union([rule, z.record(z.string(), rule)], `expected one of ${MERGE_RULES.join(", ")}`).optional(),
  lastAccess: millis.optional(),
  /** For timers, where the file has no such column. */
  domain: domain.optional(),
  service: z.string().min(1).optional(),
});

export const IMPORT_WINDOWS = z.strictObject({
  op: z.literal("importWindows"),
  ...SOURCE_FIELDS,
  assigner: z.enum(["tumbling", "sliding", "session", "global"]),
  size: duration.optional(),
  slide: duration.optional(),
  gap: duration.optional(),
  offset: duration.optional(),
  domain: domain.optional(),
  allowedLateness: duration.optional(),
  trigger: z
    .union([z.literal("time"), z.strictObject({ count: z.int().min(1) })], 'expected "time" or {"count": N}')
    .optional(),
  purging: z.boolean().optional(),
  evictor: z
    .union(
      [z.boolean(), z.strictObject({ count: z.int().min(1) }), z.strictObject({ time: duration })],
      'expected true, false, {"count": N} or {"time": DURATION}',
    )
    .optional(),
  /** A SQL aggregate over a window's events. Without one they are buffered. */
  aggregate: z.string().min(1).optional(),
  kind: z.enum(["reducing", "aggregating"]).optional(),
  /** Of an event, or with `aggregate` of its result. An operator that has windows already needs none. */
  type: z.string().min(1).optional(),
  /** How far time has come: the windows that end by then have fired. */
  watermark: z.union([millis, z.string()]).optional(),
});

export type ImportChange = z.output<typeof IMPORT>;
export type WindowsChange = z.output<typeof IMPORT_WINDOWS>;
