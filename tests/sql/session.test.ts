// The answers are worked out from the rows that BasicsJob reported, in tests/fixtures/basics/*/rows.
import { readdirSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { createStorage, openSnapshot, operatorHash, quoteText, SqlError } from "@/lib/index";
import { loadTable } from "@/lib/sql/load-table";
import { unguardFormula } from "@/lib/tables/formula-guard";
import { patchedCopy } from "../support/damage";
import { BASICS, copyOf, edited, EXAMPLE, exported, FIXTURES, keyedFileOf } from "../support/snapshots";
import { fileOf, rowsOf, sessionOn } from "./support";

/** Flink 1.20 stores no UIDs. */
const HASHED = join(FIXTURES, "basics/1.20-hashmap-plain-files/savepoint");

test("queries reach into structs, lists and maps, and join operators, by UID or hash", async () => {
  const session = await sessionOn(HASHED);
  const answers: [string, unknown[][]][] = [
    ['select count(*), sum(count) from "ints"."keyed"', [[7n, 721n]]],
    [`select count(*) from "${operatorHash("ints").toUpperCase()}".KEYED`, [[7n]]],
    ["select key from longs.keyed where profile.address.zip = 21106", [[6n]]],
    ["select limits['daily'], events[4] from longs.keyed where key = 9007199254740993", [[900n, "close-9"]]],
    ["select key from strings.keyed where labels[4] = 'own'", [["東京"]]],
    [`select count from strings.keyed where key = ${quoteText("half \ud800 a pair")}`, [[107n]]],
    ["select l.total, t.timestamp from longs.keyed l join ints.timers t using (key) where key = 2", [[12n, 1002n]]],
    [`select 'é', "ints" . /* x */ "keyed".count, keyed.key from "ints" . keyed where key = 1`, [["é", 101n, 1]]],
    ["with keyed as (select key from ints.keyed) select max(key) from keyed", [[2147483647]]],
    ["select window, count(*) over w from ints.timers window w as () limit 1", [[null, 4n]]],
    ["select value from rates where key = 'USD';", [[1.08]]],
    ['select max(value.f1) from `operator-states`."offsets"', [[2n ** 63n - 1n]]],
    ["select column_type from (describe ints.keyed) where column_name = 'labels'", [["MAP(INTEGER, VARCHAR)"]]],
    ['select b."$opaque", c from sealed.keyed where key = 0', [["AAAAAAAAXqE=", "after-0"]]],
  ];
  for (const [sql, rows] of answers) expect.soft(await rowsOf(session, sql), sql).toEqual(rows);
  expect(await rowsOf(session, "show tables; -- all")).toContainEqual([
    operatorHash("ints"),
    "keyed",
    "keyed",
    expect.stringContaining("count"),
  ]);
  const joined = await fileOf(
    session.export("select a.key, b.key from ints.keyed a, ints.keyed b where a.key = 1 and b.key = 2", "jsonl"),
  );
  expect(String(joined)).toBe('{"key":1,"key_1":2}\n');
});

test("a wrong name is explained, and nothing but the snapshot's tables can be read", async () => {
  const session = await sessionOn(BASICS);
  await rowsOf(session, "from ints.keyed");
  const file = join(session.database.folder, "own.csv");
  writeFileSync(file, "a\n1\n");
  const refusals: [string, RegExp][] = [
    ["from nobody.keyed", /no operator "nobody"/],
    ["from ints.nothing", /Its tables are: "keyed", "timers"/],
    ["from keyed", /Name one: "sealed"."keyed"/],
    ["from old.ints.keyed", /No snapshot is attached as "old"/],
    ["select cuont from ints.keyed", /"cuont" not found[^]*"count"/],
    ['select "$row" from ints.keyed', /not found/],
    [`from '${file}'`, /can read no file/],
    [`from read_csv('${file}')`, /can read no file/],
    [`copy (from ints.keyed) to '${file}'`, /Only a query/],
    ["from work.t1", /no operator "work"/],
    ["delete from ints.keyed", /Only a query/],
    ["load json", /Only a query/],
  ];
  for (const [sql, message] of refusals) await expect.soft(rowsOf(session, sql), sql).rejects.toThrow(message);
  await expect(session.query("select 1 +")).rejects.toThrow(SqlError);
});

test("a second snapshot is attached under a name", async () => {
  const later = await edited(HASHED, [
    { op: "set", operator: "ints", key: 1, state: "count", value: 7 },
    { op: "deleteKey", operator: "ints", key: 3 },
  ]);
  const [session, attached] = [await sessionOn(later), { old: await openSnapshot(BASICS) }];
  const changed = `select key, o.count, n.count from old.ints.keyed o left join ints.keyed n using (key)
    where o.count is distinct from n.count order by key`;
  expect(await rowsOf(session, changed, { attached })).toEqual([
    [1, 101n, 7n],
    [3, 103n, null],
  ]);
});

describe("savepoint_metadata", () => {
  test("has Flink's columns", async () => {
    const session = await sessionOn(BASICS);
    const query = "LOAD MODULE state; SELECT * FROM savepoint_metadata() m WHERE m.`operator-uid` = 'longs'";
    const outline = (await session.snapshot.outline()).operators.find(({ uid }) => uid === "longs");
    expect(Object.entries(JSON.parse(String(await fileOf(session.export(query, "jsonl")))))).toEqual([
      ["checkpoint-id", 1],
      ["operator-name", "longs"],
      ["operator-uid", "longs"],
      ["operator-uid-hash", operatorHash("longs")],
      ["operator-parallelism", 2],
      ["operator-max-parallelism", outline?.maxParallelism],
      ["operator-subtask-state-count", 2],
      ["operator-coordinator-state-size-in-bytes", 0],
      ["operator-total-size-in-bytes", outline?.sizeBytes],
    ]);
  });

  test("opens another path only if the snapshot's storage may", async () => {
    const query = `select count(*) from savepoint_metadata(${quoteText(EXAMPLE)}) where "operator-uid" = 'accounts'`;
    expect(await rowsOf(await sessionOn(BASICS), query)).toEqual([[1n]]);
    const confined = await sessionOn(await openSnapshot(BASICS, { storage: createStorage({ roots: [BASICS] }) }));
    await expect(rowsOf(confined, query)).rejects.toMatchObject({ name: "AccessError" });
  });
});

test("a damaged value and a missing file are warned of, and the rest is queried", async () => {
  const folder = await patchedCopy(BASICS, "longs", "\x07name-0", "\x7fname-0");
  rmSync(await keyedFileOf(folder, "ints"));
  const [session, warnings] = [await sessionOn(folder), [] as string[]];
  const options = { onWarning: (warning: string) => warnings.push(warning) };
  expect(await rowsOf(session, "select key from longs.keyed where profile.age = 21", options)).toEqual([[1n]]);
  expect(await rowsOf(session, 'select key from longs.keyed where profile."$opaque" is not null')).toEqual([[0n]]);
  await rowsOf(session, "from ints.keyed", options);
  expect(warnings).toEqual([expect.stringContaining('"profile" holds bytes'), expect.stringContaining("partial")]);
  const table = await session.snapshot.table("longs", "keyed");
  expect(String(await fileOf(session.export("from longs.keyed", "jsonl")))).toBe(await exported(table, "jsonl"));
});

test("states whose names differ only in case, or look like SQL, are columns like any other", async () => {
  const renamed = await patchedCopy(
    await patchedCopy(BASICS, "longs", "\x05flags", "\x05TOTAL"),
    "longs",
    "\x05notes",
    '\x05"); -',
  );
  const session = await sessionOn(renamed);
  const table = await session.snapshot.table("longs", "keyed");
  expect(String(await fileOf(session.export("from longs.keyed", "jsonl")))).toBe(await exported(table, "jsonl"));
  const query = `select total['set'], total$2, """); -"['some'] from longs.keyed where key = 1`;
  expect(await rowsOf(session, query)).toEqual([[1, 11n, "note-1"]]);
});

test("a value too large to load is marked and warned of, and costs no other", async () => {
  const [{ database, snapshot }, warnings] = [await sessionOn(BASICS), [] as string[]];
  const options = { itemLimit: 3, onWarning: (warning: string) => warnings.push(warning) };
  const { sql, tooLarge } = await loadTable(database, await snapshot.table("longs", "keyed"), options);
  expect(await database.all(`SELECT events, total, limits FROM ${sql} WHERE key = 1`)).toEqual([
    [{ $opaque: "" }, 11n, { daily: 100n, weekly: 700n }],
  ]);
  expect([tooLarge, warnings]).toEqual([["events"], [expect.stringContaining("more than 3 items")]]);
});

test("in CSV, text that a spreadsheet would run stays text, and numbers stay numbers", async () => {
  const session = await sessionOn(copyOf(BASICS));
  const texts = ["=1+1", "+1", "-1", "@x", "\t=1", " =1", "'=1", "'plain", "half \ud800"];
  const query = `select unnest([${texts.map(quoteText)}]) as "=head", -1 as n, -1.50 as d`;
  const [heading, ...lines] = String(await fileOf(session.export(query, "csv")))
    .trimEnd()
    .split("\r\n");
  expect([heading, ...lines.slice(0, 4)]).toEqual([
    "'=head,n,d",
    "'=1+1,-1,-1.50",
    "'+1,-1,-1.50",
    "'-1,-1,-1.50",
    "'@x,-1,-1.50",
  ]);
  const cells = lines.map((line) => line.split(",")[0].replaceAll('"', ""));
  expect(cells.slice(4, 8)).toEqual(["'\t=1", "' =1", "''=1", "'plain"]);
  expect(cells.map(unguardFormula)).toEqual(texts);
});

test("a sort that outgrows the memory limit spills, even after the cache was deleted", async () => {
  const session = await sessionOn(BASICS, { memoryLimit: "100MB" });
  rmSync(session.database.cacheFolder, { recursive: true });
  const { batches } = await session.query("select n, repeat('x', 300) || n from range(400000) r(n) order by hash(n)");
  let [rows, spilled] = [0, 0];
  for await (const batch of batches) {
    rows += batch.length;
    spilled ||= readdirSync(join(session.database.folder, "spill")).length;
  }
  expect([rows, spilled > 0]).toEqual([400000, true]);
});
