import { SavescopeError } from "../bytes/errors";
import { stateSize } from "../metadata/streams";
import { VanishedError } from "../storage/errors";
import { openAddress, runnerFor, unitAddress, type SnapshotAddress } from "../tables/address";
import { hasOneForm } from "../tables/find-keys";
import { keyedOperatorOf, type KeyedOperator } from "../tables/keyed-operator";
import type { Operator } from "../tables/operator";
import type { Snapshot } from "../tables/snapshot";
import { valueIdentity } from "../values/identity";
import type { Value } from "../values/value";
import { packError, unpackError, type PackedError } from "../work/errors";
import type { Task } from "../work/model";
import { THIS_THREAD } from "../work/runners";
import { KeyLoader, type KeyRequest, type LoadedKeys, type StoredKey } from "./key-loader";

export interface Reading {
  signal?: AbortSignal;
  snapshot: Snapshot;
  /** A unit can read it if it is one of the snapshot's, as stored. */
  operator: Operator;
}

const LOADERS = new WeakMap<KeyedOperator, StoredKeys>();

/** What is known of an operator's keys. It outlives a plan, since a draft is planned after every edit. */
export class StoredKeys {
  /** Past this many bytes, maps are no longer loaded whole. */
  static memoryBudget = 64 * 1024 * 1024;
  private readonly known = new Map<string, StoredKey | SavescopeError>();
  private size = 0;

  private constructor(private readonly keyed: KeyedOperator) {}

  static of(keyed: KeyedOperator): StoredKeys {
    const kept = LOADERS.get(keyed);
    const loader = kept && kept.size < StoredKeys.memoryBudget ? kept : new StoredKeys(keyed);
    LOADERS.set(keyed, loader);
    return loader;
  }

  /** `upcoming` gives the keys that are likely to be asked for next. */
  async get(key: Value, upcoming: () => Value[], reading: Reading): Promise<StoredKey> {
    if (!this.known.has(valueIdentity(key))) await this.load([key, ...upcoming()], reading);
    const stored = this.known.get(valueIdentity(key));
    if (!stored || stored instanceof SavescopeError) throw stored;
    return stored;
  }

  private async load(keys: Value[], reading: Reading): Promise<void> {
    const wanted = [...new Map(keys.map((key) => [valueIdentity(key), key]))].filter(([id]) => !this.known.has(id));
    const request = { keys: wanted.map(([, key]) => key), room: StoredKeys.memoryBudget - this.size };
    const { results, size } = await loadAnywhere(this.keyed, request, reading);
    this.size += size;
    wanted.forEach(([id], index) => this.known.set(id, results[index]));
  }
}

type LoadInput = KeyRequest & { address: SnapshotAddress; operator: number };

export const LOAD_KEYS: Task<LoadInput, { results: (StoredKey | PackedError)[]; size: number }> = {
  name: "write.keys",
  async run({ address, operator: index, ...request }, { signal }) {
    const operator = (await openAddress(address)).operators[index];
    const keyed = keyedOperatorOf((await operator.keyed()).sources, operator.state.maxParallelism);
    if (!keyed) throw new VanishedError(address.location);
    const { results, size } = await new KeyLoader(keyed, request).load(signal);
    return { results: results.map((result) => (result instanceof SavescopeError ? packError(result) : result)), size };
  },
};

/** In a worker thread where it may have to go through much: a large key group, or all of them for a key's bytes. */
async function loadAnywhere(keyed: KeyedOperator, request: KeyRequest, reading: Reading): Promise<LoadedKeys> {
  const { snapshot, operator, signal } = reading;
  const index = snapshot.operators.indexOf(operator);
  const size = operator.state.subtasks.reduce((sum, subtask) => sum + stateSize(subtask, "keyed"), 0);
  const isHashed = hasOneForm(keyed.keyCodec) && keyed.keyCodec.hashCode !== undefined;
  const weight = size * (isHashed ? Math.min(1, request.keys.length / keyed.maxParallelism) : 1);
  const runner = index >= 0 ? runnerFor(snapshot, weight) : THIS_THREAD;
  if (runner === THIS_THREAD) return new KeyLoader(keyed, request).load(signal);
  const input = { ...request, address: unitAddress(snapshot), operator: index };
  const [loaded] = await runner.run({ task: LOAD_KEYS, units: [{ input, weight }] }, { signal });
  const results = loaded.results.map((result) =>
    "cells" in result ? result : (unpackError(result) as SavescopeError),
  );
  return { results, size: loaded.size };
}
