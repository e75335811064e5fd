// A keyed table's pages, counts and exports as work units.
import { groupsIn } from "../metadata/key-groups";
import type { KeyGroupRange } from "../metadata/model";
import { stateSize } from "../metadata/streams";
import type { Value } from "../values/value";
import type { LocalRunner, Task, Unit, UnitContext } from "../work/model";
import { THIS_THREAD } from "../work/runners";
import { runnerFor } from "./address";
import { warnOnDamage } from "./base-table";
import { findKey } from "./find-keys";
import type { PlacedKey } from "./key-hash";
import { exportGroups } from "./keyed-export";
import type { KeyedGroups } from "./keyed-groups";
import { readPage, type GroupsPage } from "./keyed-page";
import { KeyedTable, type TableRunner } from "./keyed-table";
import type { ExportFormat, Page, Progress, ScanOptions } from "./model";
import { groupSlices, joinSlices, type Slice, type Slicing } from "./slices";
import { keyGroupOfRow, readStoredBytes, type BytesRequest } from "./stored-bytes";
import { openTable, tableAddress, type TableAddress } from "./table-address";
import type { GroupNote } from "./table-notes";

/** A unit's output must fit in what the runner holds for it while earlier units are read. */
const LARGEST_STREAMED_SLICE = 8 * 1024 * 1024;

/** A table that has no address goes as it is: to this thread, or to a runner that puts its own in its place. */
export interface SliceInput {
  table: TableAddress | KeyedTable;
  range: KeyGroupRange;
}

export interface SliceResult {
  notes: GroupNote[];
  /** For each state that holds bytes which do not fit its type, the first problem. */
  unfit?: Map<string, string>;
}

export async function openGroups(table: TableAddress | KeyedTable): Promise<KeyedGroups> {
  return (table instanceof KeyedTable ? table : ((await openTable(table)) as KeyedTable)).groups;
}

/** Runs `exportGroups` over a slice, and fills in `result`. */
export async function* exportSlice(
  { table, range }: SliceInput,
  format: ExportFormat,
  context: UnitContext,
  result: SliceResult,
): AsyncGenerator<Uint8Array> {
  const groups = await openGroups(table);
  const keyGroups = groupsIn(range);
  const unfit = (result.unfit = new Map<string, string>());
  yield* exportGroups(groups, {
    keyGroups,
    format,
    signal: context.signal,
    onProgress: ({ fraction, rows }) => context.progress(fraction, rows),
    onDamage: (state, { problem }) => void (unfit.has(state) || unfit.set(state, problem)),
  });
  result.notes = keyGroups.map((keyGroup) => groups.notes.of(keyGroup));
}

const EXPORT: Task<SliceInput & { format: ExportFormat }, SliceResult> = {
  name: "tables.export",
  async run(input, context) {
    const result: SliceResult = { notes: [] };
    for await (const piece of exportSlice(input, input.format, context, result)) await context.emit(piece);
    return result;
  },
};

const COUNT: Task<SliceInput, SliceResult> = {
  name: "tables.count",
  async run({ table, range }, { signal, progress }) {
    const groups = await openGroups(table);
    const keyGroups = groupsIn(range);
    let rows = 0;
    for (const [index, keyGroup] of keyGroups.entries()) {
      rows += await groups.count(keyGroup, signal);
      progress((index + 1) / keyGroups.length, rows);
    }
    return { notes: keyGroups.map((keyGroup) => groups.notes.of(keyGroup)) };
  },
};

export const PAGE: Task<{ table: SliceInput["table"]; request: GroupsPage }, SliceResult & { page: Page }> = {
  name: "tables.page",
  async run({ table, request }, { signal }) {
    const groups = await openGroups(table);
    const page = await readPage(groups, request, signal);
    const notes = request.keyGroups.map((keyGroup) => groups.notes.of(keyGroup));
    return { page, notes: notes.filter((note) => Object.keys(note).length > 1) };
  },
};

const BYTES: Task<{ table: SliceInput["table"]; request: BytesRequest }, SliceResult & { bytes: Uint8Array }> = {
  name: "tables.bytes",
  async run({ table, request }) {
    const groups = await openGroups(table);
    return { bytes: await readStoredBytes(groups, request), notes: [groups.notes.of(keyGroupOfRow(request.rowId))] };
  },
};

const FIND_KEY: Task<{ table: SliceInput["table"]; key: Value }, PlacedKey | undefined> = {
  name: "tables.find-key",
  run: async ({ table, key }, { signal }) => findKey((await openGroups(table)).keyed, key, signal),
};

export const TABLE_TASKS = [EXPORT, COUNT, PAGE, BYTES, FIND_KEY];

/** Where the units that read a table run, and what they are given to find it. */
export function placeOf(table: KeyedTable): { runner: TableRunner; table: SliceInput["table"] } {
  const { home, derived } = table.options;
  const runner = derived?.runner ?? storedRunner(table);
  if (!home || runner === THIS_THREAD) return { runner, table };
  return { runner, table: tableAddress(home.snapshot, home.operator.state.hash, table.outline.name, table.options) };
}

export function storedRunner({ options: { home } }: KeyedTable): LocalRunner {
  if (!home) return THIS_THREAD;
  const bytes = home.operator.state.subtasks.reduce(
    (sum, subtask) => sum + stateSize(subtask, "keyed") + stateSize(subtask, "raw-keyed"),
    0,
  );
  return runnerFor(home.snapshot, bytes);
}

/** The table's key groups in order, or those of them that are wanted. */
export function slicesOfTable(
  { groups: { keyed }, options: { home, derived } }: KeyedTable,
  slicing: Slicing,
  isWanted: (keyGroup: number) => boolean = () => true,
): Slice[] {
  const groups = home
    ? groupSlices(home.operator, keyed.sources)
    : keyed.keyGroups.map((first) => ({
        subtask: 0,
        first,
        count: 1,
        bytes: 1 + (derived?.groupSizes.get(first) ?? 0),
      }));
  const wanted = groups.filter(({ first }) => isWanted(first)).sort((a, b) => a.first - b.first);
  return joinSlices(wanted, slicing);
}

function unitsOf<Input>(slices: readonly Slice[], input: Input): Unit<Input & { range: KeyGroupRange }>[] {
  return slices.map(({ first, count, bytes }) => ({ input: { ...input, range: { first, count } }, weight: bytes }));
}

export async function* exportInUnits(
  table: KeyedTable,
  format: ExportFormat,
  options: ScanOptions,
): AsyncGenerator<Uint8Array> {
  const { runner, ...place } = placeOf(table);
  const slices = slicesOfTable(table, {
    slots: runner.slots,
    largest: runner.slots > 1 ? LARGEST_STREAMED_SLICE : Infinity,
  });
  const { onDamage } = warnOnDamage(options);
  const onProgress = ({ fraction, rows }: Progress): void => options.onProgress?.({ fraction, rows });
  for await (const event of runner.stream(
    { task: EXPORT, units: unitsOf(slices, { ...place, format }) },
    { signal: options.signal, onProgress },
  )) {
    if ("bytes" in event) yield event.bytes;
    else {
      table.groups.notes.add(...event.result.notes);
      for (const [state, problem] of event.result.unfit ?? []) onDamage(state, { problem });
    }
  }
}

/** Each unit's counts are kept as it ends, so a count that is stopped goes on from there. */
export async function countInUnits(table: KeyedTable, { signal, onProgress }: ScanOptions): Promise<number> {
  const { keyed, notes } = table.groups;
  const counts = (): number[] => keyed.keyGroups.flatMap((keyGroup) => notes.of(keyGroup).rows ?? []);
  const sum = (numbers: number[]): number => numbers.reduce((total, rows) => total + rows, 0);
  const [known, share] = [sum(counts()), counts().length / keyed.keyGroups.length];
  const { runner, ...place } = placeOf(table);
  const isOpen = (keyGroup: number): boolean => notes.of(keyGroup).rows === undefined;
  const units = unitsOf(slicesOfTable(table, { slots: runner.slots, largest: LARGEST_STREAMED_SLICE }, isOpen), place);
  const report = ({ fraction, rows }: Progress): void =>
    onProgress?.({ fraction: share + (1 - share) * fraction, rows: known + rows });
  for await (const event of runner.stream({ task: COUNT, units }, { signal, onProgress: report, anyOrder: true }))
    if ("result" in event) notes.add(...event.result.notes);
  if (units.length === 0) report({ fraction: 1, rows: 0 });
  return sum(counts());
}

export async function pageInUnit(table: KeyedTable, request: GroupsPage, signal?: AbortSignal): Promise<Page> {
  const { notes } = table.groups;
  // The unit's thread may not know the counts that this one has gathered.
  let { offset } = request;
  let passed = 0;
  for (const keyGroup of request.key ? [] : request.keyGroups) {
    const { rows = Infinity } = notes.of(keyGroup);
    if (rows > offset) break;
    offset -= rows;
    passed++;
  }
  const rest = { ...request, offset, keyGroups: request.keyGroups.slice(passed) };
  const result = await inOneUnit(table, PAGE, { request: rest }, signal);
  notes.add(...result.notes);
  return result.page;
}

export async function bytesInUnit(table: KeyedTable, request: BytesRequest): Promise<Uint8Array> {
  const { bytes, notes } = await inOneUnit(table, BYTES, { request });
  table.groups.notes.add(...notes);
  return bytes;
}

export function findKeyInUnit(table: KeyedTable, key: Value, signal?: AbortSignal): Promise<PlacedKey | undefined> {
  return inOneUnit(table, FIND_KEY, { key }, signal);
}

async function inOneUnit<Input extends Pick<SliceInput, "table">, Result>(
  table: KeyedTable,
  task: Task<Input, Result>,
  input: Omit<Input, "table">,
  signal?: AbortSignal,
): Promise<Result> {
  const { runner, ...place } = placeOf(table);
  const [result] = await runner.run(
    { task, units: [{ input: { ...input, ...place } as Input, weight: 1 }] },
    { signal },
  );
  return result;
}
