// What sizes and diff both need of an operator: its entries as far as they can be read, and its states' names.
import { packedEntries, type EntryBatch } from "../backends/entry-batch";
import { HiddenEntriesError, type KeyedSource } from "../backends/keyed";
import type { KeyedState, KeyedStateKind } from "../backends/keyed-header";
import type { OperatorStateInfo } from "../backends/operator-state";
import { elementEndsIn } from "../backends/state-value";
import type { SavescopeError } from "../bytes/errors";
import { ByteReader } from "../bytes/reader";
import type { DistributionMode } from "../metadata/model";
import { stateType } from "../tables/columns";
import type { OperatorOutline, TableKind } from "../tables/model";
import { isAboutContent, type Operator } from "../tables/operator";
import { describeType, type ValueType } from "../values/type";

export type OtherStateKind = OperatorOutline["otherState"][number]["kind"];
export type StateKind = KeyedStateKind | "operator-list" | "union" | "broadcast" | "coordinator" | OtherStateKind;

/** Half of what a table takes, since a diff runs two sorts at once. */
export const SORT_BUDGET = 12 * 1024 * 1024;

export const OTHER_STATE_NAMES: Record<OtherStateKind, string> = {
  "raw-keyed": "raw keyed state",
  "raw-operator": "raw operator state",
  "in-flight": "in-flight data",
};

export interface Amount {
  /** Values, list elements, map entries or timers. A list whose elements cannot be told apart counts as one. */
  entries: number;
  /** Of the keys and values as serialized, before any compression. */
  bytes: number;
}

export function kindOfMode(mode: DistributionMode): "operator-list" | "union" | "broadcast" {
  return mode === "split" ? "operator-list" : mode;
}

/** What a sentence calls an operator. Before Flink 2.0 a snapshot holds neither UIDs nor names. */
export function labelOf({ uid, name, hash }: Pick<OperatorOutline, "uid" | "name" | "hash">): string {
  return uid ?? name ?? hash;
}

export function tableNameOf({ tables }: OperatorOutline, kind: TableKind): string {
  return tables.find((table) => table.kind === kind)?.name ?? kind;
}

export function keyedTypeName(state: KeyedState): string {
  return state.kind === "timers" ? "timer" : describeType(stateType(state));
}

/** Of the value that lies from `start` to `end`. */
export function countEntries(state: KeyedState, input: ByteReader, start: number, end: number): number {
  return state.kind === "list" ? (elementEndsIn(state.value, input.window(start, end))?.length ?? 1) : 1;
}

export function operatorStateType({ key, value }: OperatorStateInfo): ValueType {
  return key ? { kind: "map", key: key.type, value: value.type } : value.type;
}

/** One copy of a broadcast state starts with its count, so that is known even where its entries are opaque. */
export function countBroadcast(copy: Uint8Array): number {
  return copy.length < 4 ? 0 : new ByteReader(copy).int32();
}

export type Gap = [kind: string, warning: string];

/** Sentences on what keeps one operator from being read whole. */
export class Gaps {
  readonly warnings: string[] = [];
  /** What `add` has told, for a unit's result. */
  readonly found: Gap[] = [];

  /** A fault that repeats from one key group to the next is told once. */
  add(error: SavescopeError): void {
    this.addAll([[error.problem.replace(/\d+/g, ""), error.message]]);
  }

  addAll(gaps: readonly Gap[]): void {
    for (const [kind, warning] of gaps) {
      if (this.found.some(([known]) => known === kind)) continue;
      this.found.push([kind, warning]);
      this.warnings.push(warning);
    }
  }

  /** Undefined if the snapshot's content is at fault. */
  async attempt<T>(work: Promise<T>): Promise<T | undefined> {
    try {
      return await work;
    } catch (error) {
      if (!isAboutContent(error)) throw error;
      this.add(error);
      return undefined;
    }
  }

  async addUnopened(operator: Operator): Promise<void> {
    const [{ missing, damaged }, keyed, lists] = [
      await operator.files(),
      await operator.keyed(),
      await operator.operatorStates(),
    ];
    for (const error of [...damaged, ...keyed.errors, ...lists.errors]) {
      if (!missing.some(({ path }) => path === error.file)) this.add(error);
    }
    if (missing.length === 0) return;
    const more = missing.length > 1 ? ` So are ${missing.length - 1} more files.` : "";
    this.warnings.push(`${missing[0].path} is missing. It held ${missing[0].held}.${more}`);
  }
}

/** A key group up to its first fault. `onFault` is told which states were not read to their end. */
export async function* readableEntries(
  source: KeyedSource,
  keyGroup: number,
  onFault: (error: SavescopeError, stateIds: readonly number[]) => void,
): AsyncGenerator<EntryBatch> {
  try {
    yield* packedEntries(source, keyGroup);
  } catch (error) {
    if (!isAboutContent(error)) throw error;
    onFault(error, error instanceof HiddenEntriesError ? error.stateIds : [...source.header.states.keys()]);
  }
}
