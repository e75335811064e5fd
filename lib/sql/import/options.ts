import { z } from "zod";

function isKnown(make: () => unknown): boolean {
  try {
    return Boolean(make());
  } catch {
    return false;
  }
}

/** How to read a file. Each is needed only where the file itself leaves doubt, and the message then names it. */
export const READING_FIELDS = {
  format: z.enum(["csv", "jsonl", "parquet"]).optional(),
  encoding: z
    .string()
    .refine((name) => isKnown(() => new TextDecoder(name)), 'expected an encoding, such as "windows-1252"')
    .optional(),
  delimiter: z
    .string()
    .regex(/^[^"\r\n]$/, "expected one character")
    .optional(),
  /** Counted from 1. With 0 there is none, and the columns are `column1`, `column2`, … */
  headerLine: z.int().min(0).optional(),
  /** Whether spaces around a cell that is not in quotes are dropped. They are by default. */
  trim: z.boolean().optional(),
  /** Cells that stand for null, besides the empty one. */
  nulls: z.array(z.string()).optional(),
  quotedEmpty: z.enum(["text", "null"]).optional(),
  decimal: z.enum([".", ","]).optional(),
  dateOrder: z.enum(["DMY", "MDY"]).optional(),
  /** For times that name no zone, where an instant is needed. */
  timeZone: z
    .string()
    .refine(
      (timeZone) => isKnown(() => new Intl.DateTimeFormat("en", { timeZone })),
      'expected a time zone, such as "UTC" or "Europe/Berlin"',
    )
    .optional(),
  /** For numbers, where an instant is needed. */
  epochUnit: z.enum(["s", "ms"]).optional(),
  /** A SELECT over the table `source`. Its result is imported in place of the file's rows. */
  query: z.string().min(1).optional(),
  /** Columns that SQL is to see as text, whatever they look like. */
  textColumns: z.array(z.string()).optional(),
};

export type ReadingOptions = z.output<z.ZodObject<typeof READING_FIELDS>>;
