// The quick ways of loading give what the plain one does: bytes against objects, some columns against all, threads against none.
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { openSnapshot, SavescopeError, searchSnapshot, type Snapshot, type SqlSession, type Table } from "@/lib/index";
import { loadPiece } from "@/lib/sql/load-piece";
import { allColumns } from "@/lib/sql/selection";
import { TableColumns } from "@/lib/sql/table-columns";
import { piecesOf, type TablePiece } from "@/lib/sql/table-pieces";
import { FrameReader, FrameWriter } from "@/lib/sql/vectors/frames";
import { RowVectors } from "@/lib/sql/vectors/rows";
import { structOf, type VectorData } from "@/lib/sql/vectors/slots";
import { KeyedTable } from "@/lib/tables/keyed-table";
import { RowBatch } from "@/lib/tables/row-batch";
import { patchedCopy } from "../support/damage";
import { BASICS, collect, copyOf, edited, FIXTURES, keyedFileOf } from "../support/snapshots";
import { rowsOf, sessionOn } from "../sql/support";

function spell({ count, slots, mask, heap, children }: VectorData): string {
  const parts = [slots, mask, heap].map((bytes) => Buffer.from(bytes).toString("hex"));
  return `(${count} ${parts.join(" ")} ${children.map(spell).join("")})`;
}

async function vectorsOf(table: Table, piece: TablePiece) {
  const selection = allColumns(table.outline, true);
  let shapes = new TableColumns(table.outline, selection).firstShapes();
  for (;;) {
    const chunks: string[] = [];
    const take = async (chunk: VectorData) => void chunks.push(spell(chunk));
    const reading = { signal: new AbortController().signal, progress() {}, take };
    const { widened, notes } = await loadPiece({ ...piece, selection, shapes }, reading);
    if (!widened) return { shapes, chunks, damaged: notes.unfit.size + notes.ofValues.length };
    shapes = widened;
  }
}

/** Gives the number of tables that it compared. A piece with no key groups is read as objects. */
async function compareWays(snapshot: Snapshot, label: string, operators = snapshot.operators) {
  let compared = 0;
  for (const operator of operators) {
    for (const { table, fault } of await snapshot.catalog(operator)) {
      if (fault || !(table instanceof KeyedTable)) continue;
      const { keyGroups } = table.groups.keyed;
      const groups = { first: keyGroups[0], count: keyGroups.length };
      if (keyGroups.at(-1) !== groups.first + groups.count - 1) continue;
      const outcomes = [];
      for (const piece of [{ table, groups }, { table }])
        outcomes.push(
          await vectorsOf(table, piece).catch((error) =>
            error instanceof SavescopeError ? error.message : Promise.reject(error),
          ),
        );
      expect(outcomes[0], `${label}: ${operator.label}, ${table.outline.name}`).toEqual(outcomes[1]);
      compared++;
    }
  }
  return compared;
}

describe("stored bytes give the vectors that objects give", () => {
  test("in every fixture", async () => {
    const files = readdirSync(FIXTURES, { recursive: true, encoding: "utf8" }).filter((file) =>
      file.endsWith("/_metadata"),
    );
    let compared = 0;
    for (const file of files) compared += await compareWays(await openSnapshot(dirname(join(FIXTURES, file))), file);
    expect(compared).toBeGreaterThan(300);
  });

  test("whichever byte is damaged", async () => {
    const source = copyOf(BASICS);
    const file = await keyedFileOf(source, "longs");
    const sound = readFileSync(file);
    const start = sound.indexOf("name-") - 30;
    let compared = 0;
    for (let at = start; at < sound.length; at += 11) {
      writeFileSync(file, sound.with(at, [0, 1, 0x24, 0x32, 0x80][at % 5]));
      const snapshot = await openSnapshot(source);
      compared += await compareWays(snapshot, `byte ${at}`, [snapshot.operator("longs")]);
    }
    expect(compared).toBeGreaterThan(30);
  });

  test.for([
    [{ b: 1n, 10: 2n, 2: 3n, "2a": 4n }],
    [{ é: 1n, "": null, "a rather long key": 2n }],
    [[{ key: null, value: 1n }]],
  ])("for a map with odd keys, number %#", async ([value]) => {
    const snapshot = await edited(BASICS, [{ op: "set", operator: "longs", state: "limits", key: 1n, value }]);
    expect(await compareWays(snapshot, "edited", [snapshot.operator("longs")])).toBeGreaterThan(0);
  });

  test.for([undefined, 1])("wherever a row is cut between batches, with a limit of %s items", async (itemLimit) => {
    const table = (await (await openSnapshot(BASICS)).table("longs", "keyed")) as KeyedTable;
    const { groups, outline } = table;
    const columns = new TableColumns(outline, { paths: [["key"], ["limits"]], identity: true });
    const shapes = columns.firstShapes();
    const load = async (isCut: boolean) => {
      const vectors = new RowVectors(columns, shapes, { itemLimit });
      for (const keyGroup of groups.keyed.keyGroups) {
        vectors.enter(groups.layoutOf(groups.sourceOf(keyGroup).header), keyGroup);
        for await (const batch of groups.rows(keyGroup, {})) {
          for (let row = 0; row < batch.rowCount; row++) {
            if (!isCut) vectors.add(batch, row);
            for (let entry = batch.firstEntry(row); isCut && entry < batch.firstEntry(row + 1); entry++) {
              const part = new RowBatch();
              part.copyFrom(batch, entry);
              part.continues = entry + 1 < batch.firstEntry(row + 1);
              vectors.add(part.findRows(), 0);
            }
          }
        }
      }
      return { rows: vectors.chunk.rows, vectors: spell(vectors.chunk.view()), tooLarge: [...vectors.tooLarge] };
    };
    // The first round settles the shapes.
    await load(true);
    expect(await load(true)).toEqual({ ...(await load(false)), rows: 11, tooLarge: itemLimit ? ["limits"] : [] });
  });
});

test("frames arrive whole wherever their bytes are cut", () => {
  const leaf = (size: number) => ({ ...structOf(size, []), slots: new Uint8Array(size).map((_, at) => at % 251) });
  const vectors = [structOf(3, [leaf(3), leaf(0)]), structOf(1, [leaf(600_000)]), leaf(5)];
  const writer = new FrameWriter();
  const pieces = [...vectors.map((vector) => writer.add(vector)), writer.flush()].flatMap((some) =>
    Array.from(some, (bytes) => Buffer.from(bytes)),
  );
  const [bytes, reader, arrived] = [Buffer.concat(pieces), new FrameReader(), [] as string[]];
  for (let at = 0, step = 1; at < bytes.length; at += step++)
    for (const vector of reader.add(bytes.subarray(at, at + step))) arrived.push(spell(vector));
  expect(arrived.join() === vectors.map(spell).join()).toBe(true);
});

async function loadedBy(session: SqlSession, query: string) {
  const [{ columns, rows }] = (await session.resolveQuery(query)).tables;
  const names = columns.map(({ name, shape }) =>
    shape.sql === "STRUCT" && shape.fields.length < 3 ? `${name}(${shape.fields.map((field) => field.name)})` : name,
  );
  return { names: names.length > 6 ? "all" : names.join(), rows };
}

describe("a query loads only what it reads, and gives what it would after a full load", () => {
  const T = "longs.keyed";
  test.for<[string, string]>([
    [`select count(*) from ${T}`, ""],
    [`select total from ${T}`, "total"],
    [`select PROFILE.Name, count(*) from ${T} group by all order by all`, "profile(name)"],
    [`select t.profile.address.zip from ${T} t where key > 0`, "key,profile(address)"],
    [`select profile.name.upper(), profile['name'] from ${T}`, "profile"],
    [`with a as (select limits from ${T}) select * from a`, "limits"],
    [`select a.total from ${T} a join ${T} b using (key) order by 1`, "key,total"],
    [`select (select count(*) from range(9) r(n) where n < total) from ${T}`, "total"],
    [`select count(*) from ${T} a where exists (select 1 from ${T} b where b.total > a.key)`, "key,total"],
    [`from ${T}`, "all"],
    [`select * exclude (key) from ${T}`, "all"],
    [`select columns('^to') from ${T}`, "all"],
    [`select t from ${T} t`, "all"],
    [`select keyed.to_json() from ${T}`, "all"],
    [`select #2 from ${T}`, "all"],
    [`select b from ${T} t(a, b)`, "all"],
    [`select count(*) from ${T} a natural join ${T} b`, "all"],
    [`describe ${T}`, "all"],
  ])("%s", async ([query, names]) => {
    const [narrow, whole] = [await sessionOn(BASICS, { cacheFrom: 0 }), await sessionOn(BASICS)];
    expect(await loadedBy(narrow, query)).toEqual({ names, rows: 11 });
    expect(await rowsOf(narrow, query)).toEqual(await rowsOf(whole, query));
  });

  test("rows that lack a state are left out only where they cannot count", async () => {
    const session = await sessionOn(BASICS, { cacheFrom: 0 });
    const present = (await collect((await session.snapshot.table("longs", "keyed")).rows())).filter(
      ({ limits }) => limits,
    ).length;
    expect(await loadedBy(session, `select count(limits) from ${T}`)).toEqual({ names: "limits", rows: present });
    expect(await rowsOf(session, `select count(limits), count(*) from ${T}`)).toEqual([[BigInt(present), 11n]]);
    expect(present).toBeLessThan(11);
  });

  test("damage in a field that is not read still costs its value", async () => {
    const source = await patchedCopy(BASICS, "longs", "\x07name-1", "\x7fname-1");
    const query = `select key, profile.address.zip from ${T}`;
    const warnings: string[] = [];
    const rows = await rowsOf(await sessionOn(source, { cacheFrom: 0 }), query, {
      onWarning: (text) => warnings.push(text),
    });
    expect(rows).toEqual(await rowsOf(await sessionOn(source), query));
    expect([rows.find(([key]) => key === 1n), warnings]).toEqual([
      [1n, null],
      [expect.stringContaining('"profile" holds bytes')],
    ]);
  });

  test("a typo gets the names of columns that are not loaded", async () => {
    await expect(rowsOf(await sessionOn(BASICS, { cacheFrom: 0 }), `select totl from ${T}`)).rejects.toThrow(/"total"/);
  });
});

test("worker threads load and search as this thread does", async () => {
  const source = await patchedCopy(BASICS, "longs", "\x07name-1", "\x7fname-1");
  onTestFinished(() => void vi.unstubAllEnvs());
  const outcomeOn = async (threads: number) => {
    vi.stubEnv("SAVESCOPE_THREADS", String(threads));
    const [session, warnings] = [await sessionOn(source), [] as string[]];
    const { snapshot, database } = session;
    const options = { onWarning: (text: string) => warnings.push(text) };
    const home = { snapshot, operator: snapshot.operator("longs") };
    expect(piecesOf(await snapshot.table("longs", "keyed"), {}, home).runner.slots).toBe(threads || 1);
    const rows = await database.all(`FROM ${(await session.table("longs", "keyed", options)).sql}`);
    return { rows, hits: await collect(searchSnapshot(snapshot, "1", options)), warnings };
  };
  const here = await outcomeOn(0);
  expect(await outcomeOn(2)).toEqual(here);
  expect([here.rows.length, here.hits.length > 0, here.warnings.length]).toEqual([11, true, 2]);
});
