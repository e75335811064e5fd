import type { RawEntry } from "../../backends/keyed";
import { findKeyBounds, TIMESTAMP_SIZE } from "../../backends/state-key";
import { equalBytes, NO_BYTES } from "../../bytes/bytes";
import { SavescopeError } from "../../bytes/errors";
import { ByteReader } from "../../bytes/reader";
import { binaryRowHash } from "../../codecs/sql/row-key";
import { decode } from "../../codecs/whole";
import { keyGroupOfHash } from "../../metadata/key-groups";
import { keyPlacement } from "../../tables/key-hash";
import type { KeyedOperator } from "../../tables/keyed-operator";
import { previewJson } from "../../values/json";
import { hasOpaquePart } from "../../values/value";
import { filtered } from "../derived-keyed";
import { EntryStore } from "../entry-store";
import type { PlanContext } from "../operation";
import { poolKeyed, type PooledKeyed } from "./pooled-keyed";

/** One guess at the hashCode of a key's bytes. */
type Hash = (key: Uint8Array) => number | undefined;

type Pace = Pick<PlanContext, "progress" | "signal">;

/** The keyed state in other key groups, and how many entries it has. Only keys are ever decoded. */
export async function regroup(
  keyed: KeyedOperator,
  groups: number,
  pace: Pace,
): Promise<PooledKeyed & { count: number }> {
  const pooled = poolKeyed(keyed);
  const store = new EntryStore(groups);
  // A group is a hash modulo the max parallelism, so where the new one divides the old, no hash is needed.
  const mover = keyed.maxParallelism % groups === 0 ? undefined : await Mover.of(keyed, pooled, groups, pace);
  for await (const [keyGroup, batch] of scan(keyed, pooled, pace)) {
    for (const entry of batch) store.add(mover ? mover.groupOf(entry, keyGroup) : keyGroup % groups, entry);
    await store.spill();
  }
  await store.finish();
  return {
    ...pooled,
    cautions: { ...pooled.cautions, origins: [] },
    count: store.count,
    entries: storedEntries(store),
  };
}

function storedEntries(store: EntryStore): PooledKeyed["entries"] {
  return (keyGroup, filter = {}) => filtered(store.entries(keyGroup), filter);
}

async function* scan(
  { keyGroups }: KeyedOperator,
  pooled: PooledKeyed,
  pace: Pace,
): AsyncGenerator<[number, RawEntry[]]> {
  for (const [index, keyGroup] of keyGroups.entries()) {
    for await (const batch of pooled.entries(keyGroup)) {
      pace.progress(index / keyGroups.length);
      yield [keyGroup, batch];
    }
  }
}

/** Finds each key's new group, by hashes that must also give the group where that very key was found. */
class Mover {
  private lastKey = NO_BYTES;
  private lastFound = -1;
  private lastGroup = 0;

  private constructor(
    private readonly keyed: KeyedOperator,
    private readonly pooled: PooledKeyed,
    private readonly groups: number,
    private hashes: Hash[],
    private readonly doubt = "no hashCode that Savescope knows gives the group where it is stored",
  ) {}

  static async of(keyed: KeyedOperator, pooled: PooledKeyed, groups: number, pace: Pace): Promise<Mover> {
    const { codec, snapshot } = pooled.header.key;
    // Flink hashes a SQL key by its stored bytes, which holds even where we cannot decode it or write it again.
    if (new ByteReader(snapshot).utf().endsWith("RowDataSerializerSnapshot"))
      return new Mover(keyed, pooled, groups, [binaryRowHash]);
    const { proven } = await keyPlacement(keyed, pace.signal);
    if ("doubt" in proven) return new Mover(keyed, pooled, groups, [], proven.doubt);
    const hashes = proven.map(({ hash }): Hash => (bytes) => {
      const key = decode(codec, bytes);
      return hasOpaquePart(key) ? undefined : hash(key);
    });
    const mover = new Mover(keyed, pooled, groups, hashes);
    // A key outside the sample may rule out a guess that would dispute an earlier one.
    if (hashes.length > 1) {
      for await (const [found, batch] of scan(keyed, pooled, { progress: () => pace.progress(0) })) {
        for (const entry of batch) if (mover.hashes.length > 1) mover.fittingHashes(mover.keyOf(entry), found);
      }
    }
    return mover;
  }

  groupOf(entry: RawEntry, found: number): number {
    const key = this.keyOf(entry);
    if (found === this.lastFound && equalBytes(key, this.lastKey)) return this.lastGroup;
    const hashes = this.fittingHashes(key, found);
    const group = keyGroupOfHash(hashes[0], this.groups);
    if (hashes.length > 1 && hashes.some((hash) => keyGroupOfHash(hash, this.groups) !== group))
      throw this.refusal(key, "several usual forms of hashCode fit all the stored keys, and they disagree on this one");
    this.lastKey = key;
    this.lastFound = found;
    return (this.lastGroup = group);
  }

  /** The key's hashes. A guess that does not give its group is dropped for good. */
  private fittingHashes(key: Uint8Array, found: number): number[] {
    const values = this.hashes.map((hash) => hash(key));
    const fits = (value: number | undefined): value is number =>
      value !== undefined && keyGroupOfHash(value, this.keyed.maxParallelism) === found;
    if (values.length > 0 && values.every(fits)) return values;
    this.hashes = this.hashes.filter((_, index) => fits(values[index]));
    if (this.hashes.length === 0) throw this.refusal(key, this.doubt);
    return values.filter(fits);
  }

  private keyOf({ stateId, key }: RawEntry): Uint8Array {
    const { header } = this.pooled;
    const state = header.states[stateId];
    const bounds = findKeyBounds(header.key.codec, state, key);
    if (bounds) return key.subarray(state.kind === "timers" ? TIMESTAMP_SIZE : 0, bounds.keyEnd);
    const problem = `in the state "${state.name}", a key cannot be told from the bytes that follow it`;
    throw new SavescopeError({ problem, remedy: `Give a codec for its type with --codecs. ${this.divisors}` });
  }

  private refusal(key: Uint8Array, doubt: string): SavescopeError {
    const shown = previewJson(decode(this.pooled.header.key.codec, key));
    return new SavescopeError({
      problem: `the new key group of the key ${shown} cannot be proven: ${doubt}`,
      remedy: `Flink would never find a key in the wrong group. A plug-in for --codecs can give the hashCode. ${this.divisors}`,
    });
  }

  private get divisors(): string {
    return `A max parallelism that divides ${this.keyed.maxParallelism} needs none.`;
  }
}
