// What export writes, import reads back: for every table of fixtures that real Flink wrote, in every format.
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { shapeOf } from "@/lib/backends/state-shape";
import { typeOfSnapshot } from "@/lib/codecs/declared/read-snapshot";
import { type Snapshot, openSnapshot, openSql, printType } from "@/lib/index";
import { statesOf } from "@/lib/write/retype/find-state";
import { spellShape } from "@/lib/write/retype/resolve";
import { FIXTURES, collect } from "../support/snapshots";
import { importOf, inOrder, planned } from "./support";

const FORMATS = ["csv", "jsonl", "parquet"] as const;
/** Some are tried in every format. The larger ones take the formats in turn. */
const FIXTURES_TRIED = [
  { name: "basics/1.20-hashmap-plain-files", isLarge: false },
  { name: "types/values-2.2-rocksdb", isLarge: false },
  { name: "sql/2.2-hashmap-records", isLarge: false },
  { name: "kryo/2.2", isLarge: false },
  { name: "types/keys-2.2-hashmap", isLarge: true },
  { name: "types/scala-1.20-hashmap", isLarge: true },
  { name: "sql/2.2-rocksdb-operators", isLarge: true },
];
/** What an export does not tell, and only stored state does. */
const NEEDS_STORED_STATE = /key group cannot be proven|no stored value tells it|in (either of )?two ways|is read-only/;

/** Changes that declare an empty operator "op" like this one. */
async function twinOf(snapshot: Snapshot, hash: string) {
  const operator = snapshot.operator(hash);
  const [source] = (await operator.keyed()).sources.values();
  const keyType = source && printType(typeOfSnapshot(source.header.key.snapshot));
  const states = (await statesOf(operator)).map((state) => ({ state: state.name, ...spellShape(shapeOf(state)) }));
  const { maxParallelism } = operator.state;
  return [{ op: "addOperator", maxParallelism, keyType }, ...states.map((state) => ({ op: "addState", ...state }))];
}

test.for(FIXTURES_TRIED)("$name", { timeout: 120_000 }, async ({ name, isLarge }) => {
  const snapshot = await openSnapshot(join(FIXTURES, name, "savepoint"));
  const sql = await openSql(snapshot, { cacheFrom: Infinity });
  onTestFinished(() => sql.close());
  let tried = 0;
  for (const { hash, tables } of (await snapshot.outline()).operators) {
    for (const { name: table, kind } of tables) {
      const stored = await snapshot.table(hash, table);
      const rows = inOrder(await collect(stored.rows()));
      if (kind === "coordinator" || (rows.length === 0 && (isLarge || kind === "timers"))) continue;
      for (const format of isLarge ? [FORMATS[tried % FORMATS.length]] : FORMATS) {
        const pieces = format === "parquet" ? sql.parquet(hash, table) : stored.export(format);
        const file = Buffer.concat((await collect<string | Uint8Array>(pieces)).map((piece) => Buffer.from(piece)));
        const change = importOf(file, { table }, `rows.${format}`);
        const result = await planned([...(await twinOf(snapshot, hash)), change], snapshot).catch((error: Error) => {
          expect(error.message).toMatch(NEEDS_STORED_STATE);
          return planned([{ ...change, operator: hash, replace: true }], snapshot);
        });
        expect.soft(await result.rows(table), `${hash}.${table} in ${format}`).toEqual(rows);
      }
      tried++;
    }
  }
  expect(tried).toBeGreaterThan(0);
});
