import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { exportParts, quoteText, type PartsOptions, type SqlSession } from "@/lib/index";
import { patchedCopy } from "../support/damage";
import { BASICS, copyOf, keyedFileOf } from "../support/snapshots";
import { distantRunner } from "../support/units";
import { fileOf, rowsOf, sessionOn } from "./support";

async function contentOf({ database }: SqlSession, files: string[]) {
  const types = [];
  for (const file of files) types.push((await database.all(`DESCRIBE FROM read_parquet(${quoteText(file)})`)).join());
  return { types: [...new Set(types)], rows: await database.all(`FROM read_parquet([${files.map(quoteText)}])`) };
}

/** The parts, once they are found to hold what the one file does. */
async function partsOf(session: SqlSession, options: Omit<PartsOptions, "to" | "format">) {
  const [to, whole] = ["parts", "whole.parquet"].map((name) => join(session.database.folder, name));
  const exported = await exportParts(session.snapshot, { ...options, to, format: "parquet" });
  const names = exported.parts.map(({ name }) => name);
  expect(readdirSync(to).sort()).toEqual(["_parts.json", ...names]);
  writeFileSync(
    whole,
    await fileOf(session.parquet(options.operator, options.table, { skipDamaged: options.skipDamaged })),
  );
  expect(
    await contentOf(
      session,
      names.map((name) => join(to, name)),
    ),
  ).toEqual(await contentOf(session, [whole]));
  return exported;
}

test("all parts get the type that a value in one of them needs, although every unit runs twice", async () => {
  const session = await sessionOn(await patchedCopy(BASICS, "longs", "\x07name-1", "\x7fname-1"));
  const warnings: string[] = [];
  const onWarning = (warning: string) => warnings.push(warning);
  const { parts, rows } = await partsOf(session, {
    operator: "longs",
    table: "keyed",
    runner: distantRunner(1),
    onWarning,
  });
  expect([parts.length, rows, warnings]).toEqual([2, 11, [expect.stringContaining('"profile" holds bytes')]]);
});

test("operator state is one part", async () => {
  expect((await partsOf(await sessionOn(BASICS), { operator: "operator-states", table: "rates" })).parts).toHaveLength(
    1,
  );
});

test("a damaged key group fails a query, and is left out of Parquet only when asked", async () => {
  const source = copyOf(BASICS);
  const file = await keyedFileOf(source, "longs");
  const bytes = readFileSync(file);
  const value = bytes.indexOf("name-");
  writeFileSync(file, bytes.fill(0x7f, value - 40, value));
  const session = await sessionOn(source);
  const options = { operator: "longs", table: "keyed" };
  const to = join(session.database.folder, "refused");
  await expect(exportParts(session.snapshot, { ...options, to, format: "parquet" })).rejects.toThrow(file);

  const { rows, warnings } = await partsOf(session, { ...options, skipDamaged: true });
  expect([rows > 0 && rows < 11, warnings]).toEqual([true, [expect.stringMatching(/partial: .* key group \d+/)]]);
  await expect(rowsOf(session, "select count(*) from longs.keyed")).rejects.toThrow(file);
});
