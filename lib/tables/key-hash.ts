import { findKeyBounds, splitStateKey } from "../backends/state-key";
import { copyBytes, toHex } from "../bytes/bytes";
import type { Codec } from "../codecs/codec";
import { hashRecipes, type HashRecipe } from "../codecs/hash-recipes";
import { decode } from "../codecs/whole";
import { keyGroupOfHash } from "../metadata/key-groups";
import { describeType } from "../values/type";
import { hasOpaquePart, type Value } from "../values/value";
import type { KeyedOperator } from "./keyed-operator";

export interface PlacedKey {
  keyGroup: number;
  bytes: Uint8Array;
}

/** What the stored keys prove about where a key belongs. */
export interface KeyPlacement {
  sample: PlacedKey[];
  /** The recipes that fit the sample too well for chance, or a clause on why there is none. */
  proven: HashRecipe[] | { doubt: string };
  /** The group of a decoded key, or a clause on why it cannot be told. */
  groupOf(key: Value, maxParallelism?: number): number | { doubt: string };
}

/** A wrong recipe may fit all the sampled keys by luck no more often than this. */
const CHANCE_ALLOWED = 1e-9;
const SAMPLE = { knownHash: { size: 64, perGroup: 16 }, guessedHash: { size: 2000, perGroup: 100 } };

const PLACEMENTS = new WeakMap<KeyedOperator, KeyPlacement>();
const CANDIDATES = new WeakMap<Codec, HashRecipe[]>();

/** All that a key's hashCode may be, always in the same order. */
export function candidateRecipes(codec: Codec): HashRecipe[] {
  const { hashCode } = codec;
  const recipes = CANDIDATES.get(codec) ?? (hashCode ? [{ name: "Flink's own", hash: hashCode }] : hashRecipes(codec));
  CANDIDATES.set(codec, recipes);
  return recipes;
}

/**
 * A key that is filed in the wrong group is lost in silence. So even a hashCode that we know is held against stored
 * keys, and one that is the job's own code is taken only as far as those prove it.
 */
export async function keyPlacement(keyed: KeyedOperator, signal?: AbortSignal): Promise<KeyPlacement> {
  const placement = PLACEMENTS.get(keyed) ?? (await provePlacement(keyed, signal));
  PLACEMENTS.set(keyed, placement);
  return placement;
}

async function provePlacement(keyed: KeyedOperator, signal?: AbortSignal): Promise<KeyPlacement> {
  const { keyCodec, maxParallelism } = keyed;
  const { hashCode } = keyCodec;
  const sample = await sampleKeys(keyed, hashCode ? SAMPLE.knownHash : SAMPLE.guessedHash, signal);

  const groupBy = (recipe: HashRecipe, key: Value, groups = maxParallelism): number | undefined => {
    const hash = hasOpaquePart(key) ? undefined : recipe.hash(key);
    return hash === undefined ? undefined : keyGroupOfHash(hash, groups);
  };
  const known = sample
    .map(({ bytes, keyGroup }) => ({ key: decode(keyCodec, bytes), keyGroup }))
    .filter(({ key }) => !hasOpaquePart(key) && !keyCodec.newKeyDoubt?.(key));
  const recipes = candidateRecipes(keyCodec);
  const fitting = recipes.filter((recipe) => known.every(({ key, keyGroup }) => groupBy(recipe, key) === keyGroup));

  const typeName = describeType(keyCodec.type);
  const needed = hashCode ? 0 : Math.ceil(Math.log(CHANCE_ALLOWED / recipes.length) / -Math.log(maxParallelism));
  const evidence = fitting.length > 0 ? new Set(known.map(({ key }) => fitting[0].hash(key))).size : 0;
  const prove = (): KeyPlacement["proven"] => {
    if (!hashCode && maxParallelism === 1)
      return {
        doubt: `the hashCode of ${typeName} is the job's own code, and a single key group proves nothing of it`,
      };
    if (fitting.length === 0)
      return { doubt: `the hashCode of ${typeName} is the job's own code, and no usual one fits the stored keys` };
    if (evidence >= needed) return fitting;
    return { doubt: `it takes ${needed} stored keys to prove the hashCode of ${typeName}, and there are ${evidence}` };
  };
  const [proven, rivals] = [prove(), fitting.slice(1)];
  const groupOf = (key: Value, groups = maxParallelism): number | { doubt: string } => {
    if (groups === 1) return 0;
    if ("doubt" in proven) return proven;
    const group = groupBy(proven[0], key, groups);
    if (group !== undefined && rivals.every((recipe) => groupBy(recipe, key, groups) === group)) return group;
    return { doubt: `the stored keys do not settle what the hashCode of ${typeName} gives for this one` };
  };
  return { sample, proven, groupOf };
}

async function sampleKeys(
  keyed: KeyedOperator,
  { size, perGroup }: { size: number; perGroup: number },
  signal?: AbortSignal,
): Promise<PlacedKey[]> {
  const sample = new Map<string, PlacedKey>();
  for (const keyGroup of keyed.keyGroups) {
    const source = keyed.sourceOf(keyGroup);
    if (!source || sample.size >= size) break;
    signal?.throwIfAborted();
    for await (const batch of source.entries(keyGroup)) {
      const step = Math.ceil(batch.length / perGroup);
      for (let index = 0; index < batch.length; index += step) {
        const [codec, state] = [source.header.key.codec, source.header.states[batch[index].stateId]];
        if (!findKeyBounds(codec, state, batch[index].key)) continue;
        const { key } = splitStateKey(codec, state, batch[index].key);
        sample.set(toHex(key), { keyGroup, bytes: copyBytes(key) });
      }
      break;
    }
  }
  return [...sample.values()];
}
