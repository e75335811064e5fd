import { readdirSync, readFileSync, rmSync, statSync, utimesSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { codecsFromSettings, createStorage, openSnapshot, type Snapshot, type SqlOptions } from "@/lib/index";
import { BASICS, copyOf, keyedFileOf, scratchFolder } from "../support/snapshots";
import { rowsOf, sessionOn } from "./support";

const NAME = "select profile.name from longs.keyed where key = 0";

function cachedFiles(folder: string) {
  return readdirSync(folder)
    .filter((name) => name !== "work")
    .map((name) => join(folder, name));
}

/** Runs a query in a session of its own, and says whether it had to load the table. */
async function ask(source: Snapshot | string, options: SqlOptions, sql = NAME) {
  const session = await sessionOn(source, { cacheFrom: 0, ...options });
  let loaded = false;
  const [[answer]] = await rowsOf(session, sql, { onProgress: () => (loaded = true) });
  return { answer, loaded };
}

test("a table loads once, into a private file, and again if that is damaged or the state has changed", async () => {
  const [source, cacheFolder] = [copyOf(BASICS), join(scratchFolder(), "cache")];
  expect(await ask(source, { cacheFolder })).toEqual({ answer: "name-0", loaded: true });
  expect(await ask(source, { cacheFolder })).toEqual({ answer: "name-0", loaded: false });
  const [file] = cachedFiles(cacheFolder);
  expect([cacheFolder, file].map((path) => statSync(path).mode & 0o777)).toEqual([0o700, 0o600]);

  rmSync(file);
  writeFileSync(file, "not a database");
  expect(await ask(source, { cacheFolder })).toEqual({ answer: "name-0", loaded: true });

  for (const subtask of [0, 1]) {
    const state = await keyedFileOf(source, "longs", subtask);
    writeFileSync(state, readFileSync(state, "latin1").replace("name-0", "name-X"), "latin1");
  }
  utimesSync(file, 0, 0);
  expect(await ask(source, { cacheFolder })).toEqual({ answer: "name-X", loaded: true });
  expect(cachedFiles(cacheFolder)).not.toContain(file);
});

test("a table is loaded three times at most, each time with more, into one file", async () => {
  const cacheFolder = scratchFolder();
  const loads = [];
  for (const list of ["sum(total)", "count(*)", "count(total), count(*)", "count(limits)", "count(events)"])
    loads.push((await ask(BASICS, { cacheFolder }, `select ${list} from longs.keyed`)).loaded);
  expect([loads, cachedFiles(cacheFolder).length]).toEqual([[true, true, false, true, false], 1]);
});

test("the cache can be deleted while a table loads, and while it is in use", async () => {
  const cacheFolder = scratchFolder();
  const session = await sessionOn(BASICS, { cacheFolder, cacheFrom: 0 });
  const remove = () => rmSync(cacheFolder, { recursive: true, force: true });
  let reports = 0;
  expect(await rowsOf(session, NAME, { onProgress: () => reports++ === 0 && remove() })).toEqual([["name-0"]]);
  remove();
  expect(await rowsOf(session, "select sum(total) > 0 from longs.keyed")).toEqual([[true]]);
});

test("two sessions load a table at the same time", async () => {
  const cacheFolder = scratchFolder();
  const both = await Promise.all([ask(BASICS, { cacheFolder }), ask(BASICS, { cacheFolder })]);
  expect(both.map(({ answer }) => answer)).toEqual(["name-0", "name-0"]);
  expect(cachedFiles(cacheFolder)).toHaveLength(1);
});

test("what rests on missing files or on the user's codecs is not kept", async () => {
  const [source, cacheFolder] = [copyOf(BASICS), scratchFolder()];
  rmSync(await keyedFileOf(source, "longs"));
  await ask(source, { cacheFolder }, "select count(*) from longs.keyed");
  const codecs = await codecsFromSettings({ version: 1, classes: [{ source: "class A { int a; }" }] }, createStorage());
  await ask(await openSnapshot(BASICS, { codecs }), { cacheFolder });
  expect(cachedFiles(cacheFolder)).toEqual([]);
});

test("a load goes on for those who still wait, and starts anew after all have left", async () => {
  const session = await sessionOn(BASICS);
  const cancelling = () => {
    const stop = new AbortController();
    return { signal: stop.signal, onProgress: () => stop.abort() };
  };
  await expect(session.table("longs", "keyed", cancelling())).rejects.toMatchObject({ name: "AbortError" });
  const [left, stayed] = await Promise.allSettled([
    session.table("longs", "keyed", cancelling()),
    session.table("longs", "keyed"),
  ]);
  expect([left, stayed]).toMatchObject([{ status: "rejected" }, { value: { rows: 11 } }]);
});
