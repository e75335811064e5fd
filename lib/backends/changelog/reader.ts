import { NO_BYTES, startsWith } from "../../bytes/bytes";
import { ByteReader } from "../../bytes/reader";
import { Undecodable } from "../../codecs/codec";
import type { ChangelogHandle, OperatorState } from "../../metadata/model";
import { CHUNK_SIZE } from "../../storage/storage";
import { holdsKeyGroup, renumberedEntries } from "../combine";
import { unknownKeyLayout } from "../heap/reader";
import type { BackendContext, EntryFilter, KeyedSource, RawEntry } from "../keyed";
import type { KeyedHeader, KeyedState } from "../keyed-header";
import { openBases, type Base, type OpenBase } from "./base";
import { keyOfAnySubtask, keyOfTimers } from "./key-serializer";
import { LogIndex, type ChangeRun } from "./log";
import { changelogRefusal, inCheckpoint } from "./refusal";
import { StateReplay } from "./replay";

/**
 * A changelog checkpoint: another backend's snapshot, and a log of the changes since. Undefined if both are empty.
 * Flink: ChangelogBackendRestoreOperation. One key group's changes are held in memory at a time.
 */
export async function openChangelog(
  handle: ChangelogHandle,
  operator: OperatorState,
  openBase: OpenBase,
  context: BackendContext,
): Promise<KeyedSource | undefined> {
  const refuse = (error: unknown): never => {
    throw inCheckpoint(error, context.metadataFile);
  };
  const states: KeyedState[] = [];
  const bases = await openBases(handle, operator, states, openBase).catch(refuse);
  const log = new LogIndex(handle, states, context);
  await log.build().catch(refuse);
  if (bases.length === 0 && log.runs.size === 0) return undefined;
  const key =
    bases.at(0)?.source.header.key ??
    keyOfTimers(states, context) ??
    (await keyOfAnySubtask(operator, openBase, context));
  if (!key)
    return refuse(
      changelogRefusal("the state has never been materialized, and the log does not give the type of its keys"),
    );
  const header: KeyedHeader = { compressed: false, key, states };
  return {
    layout: "changelog",
    range: handle.range,
    header,
    missingFiles: bases.flatMap(({ source }) => source.missingFiles ?? []),
    conversionRefusal: unknownKeyLayout(header),
    async *entries(keyGroup, filter = {}) {
      if (!holdsKeyGroup(handle.range, keyGroup)) return;
      const replays = await replayLog(log.runs.get(keyGroup) ?? [], header, filter).catch(refuse);
      const base = bases.find(({ source }) => holdsKeyGroup(source.range, keyGroup));
      if (base) yield* remainingEntries(base, replays, keyGroup, filter);
      for (const replay of replays.values()) yield* inBatches(replay.changedEntries(filter.keyPrefix ?? NO_BYTES));
    },
  };
}

/** A change starts with uint8 operation, int16 the log's ID for its state. */
async function replayLog(
  runs: ChangeRun[],
  { key, states }: KeyedHeader,
  filter: EntryFilter,
): Promise<Map<number, StateReplay>> {
  const replays = new Map<number, StateReplay>();
  for (const { source, start, end, stateIds } of runs) {
    const input = new ByteReader(await source.read(start, end - start), source.name, start);
    while (input.remaining > 0) {
      const change = input.frame(input.int32());
      const operation = change.uint8();
      const stateId = stateIds.get(change.uint16());
      if (stateId === undefined) throw change.fault("the changelog changes a state that it has not described");
      if (filter.stateIds?.has(stateId) === false) continue;
      const replay = replays.get(stateId) ?? new StateReplay(stateId, states[stateId], key.codec);
      replays.set(stateId, replay);
      try {
        replay.apply(operation, change);
      } catch (error) {
        if (!(error instanceof Undecodable)) throw error;
        throw changelogRefusal(`a change to the state "${states[stateId].name}" cannot be decoded`);
      }
    }
  }
  return replays;
}

async function* remainingEntries(
  { source, stateIds }: Base,
  replays: Map<number, StateReplay>,
  keyGroup: number,
  filter: EntryFilter,
): AsyncGenerator<RawEntry[]> {
  const { keyPrefix = NO_BYTES } = filter;
  // A merge moves a list from one window to another, and the prefix may name only the second.
  const wanted = [...replays.values()].some(({ hasMovedLists }) => hasMovedLists)
    ? { stateIds: filter.stateIds }
    : filter;
  for await (const batch of renumberedEntries(source, stateIds, keyGroup, wanted)) {
    const kept = batch.filter(
      (entry) => (replays.get(entry.stateId)?.keeps(entry) ?? true) && startsWith(entry.key, keyPrefix),
    );
    if (kept.length > 0) yield kept;
  }
}

function* inBatches(entries: Iterable<RawEntry>): Generator<RawEntry[]> {
  let [batch, size] = [[] as RawEntry[], 0];
  for (const entry of entries) {
    batch.push(entry);
    size += entry.key.length + entry.value.length;
    if (size < CHUNK_SIZE) continue;
    yield batch;
    [batch, size] = [[], 0];
  }
  if (batch.length > 0) yield batch;
}
