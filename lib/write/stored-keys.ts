import { SavescopeError } from "../bytes/errors";
import { stateSize } from "../metadata/streams";
import { errand, runErrand } from "../tables/errands";
import { hasOneForm } from "../tables/find-keys";
import { reopenedKeyed, type KeyedOperator } from "../tables/keyed-operator";
import type { Operator } from "../tables/operator";
import { valueIdentity } from "../values/identity";
import type { Value } from "../values/value";
import { packError, unpackError } from "../work/errors";
import { KeyLoader, type KeyRequest, type LoadedKeys, type StoredKey } from "./key-loader";

export interface Reading {
  signal?: AbortSignal;
  /** The one that has this keyed state. */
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
    const { results, size } = await loadKeys(this.keyed, request, reading);
    this.size += size;
    wanted.forEach(([id], index) => this.known.set(id, results[index]));
  }
}

export const LOAD_KEYS = errand("write.keys", async (operator, request: KeyRequest, signal) => {
  const { results, size } = await new KeyLoader(await reopenedKeyed(operator), request).load(signal);
  return { results: results.map((result) => (result instanceof SavescopeError ? packError(result) : result)), size };
});

/** It may have to go through much: a large key group, or all of them for a key's bytes. */
async function loadKeys(keyed: KeyedOperator, request: KeyRequest, { operator, signal }: Reading): Promise<LoadedKeys> {
  const size = operator.state.subtasks.reduce((sum, subtask) => sum + stateSize(subtask, "keyed"), 0);
  const isHashed = hasOneForm(keyed.keyCodec) && keyed.keyCodec.hashCode !== undefined;
  const bytes = size * (isHashed ? Math.min(1, request.keys.length / keyed.maxParallelism) : 1);
  const loaded = await runErrand(LOAD_KEYS, operator, request, { signal, bytes });
  const results = loaded.results.map((result) =>
    "cells" in result ? result : (unpackError(result) as SavescopeError),
  );
  return { results, size: loaded.size };
}
