import { findKeyBounds, splitStateKey } from "../backends/state-key";
import { copyBytes, toHex } from "../bytes/bytes";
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
  /** The group of a decoded key, or a clause on why it cannot be told. */
  groupOf(key: Value): number | { doubt: string };
}

/** A wrong recipe may fit all the sampled keys by luck no more often than this. */
const CHANCE_ALLOWED = 1e-9;
const SAMPLE = { knownHash: { size: 64, perGroup: 16 }, guessedHash: { size: 2000, perGroup: 100 } };

const PLACEMENTS = new WeakMap<KeyedOperator, KeyPlacement>();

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
  if (maxParallelism === 1) return { sample, groupOf: () => 0 };

  const groupBy = (recipe: HashRecipe, key: Value): number | undefined => {
    const hash = hasOpaquePart(key) ? undefined : recipe.hash(key);
    return hash === undefined ? undefined : keyGroupOfHash(hash, maxParallelism);
  };
  const known = sample
    .map(({ bytes, keyGroup }) => ({ key: decode(keyCodec, bytes), keyGroup }))
    .filter(({ key }) => !hasOpaquePart(key) && !keyCodec.newKeyDoubt?.(key));
  const recipes = hashCode ? [{ name: "Flink's own", hash: hashCode }] : hashRecipes(keyCodec);
  const fitting = recipes.filter((recipe) => known.every(({ key, keyGroup }) => groupBy(recipe, key) === keyGroup));

  const typeName = describeType(keyCodec.type);
  const needed = hashCode ? 0 : Math.ceil(Math.log(CHANCE_ALLOWED / recipes.length) / -Math.log(maxParallelism));
  const evidence = fitting.length > 0 ? new Set(known.map(({ key }) => fitting[0].hash(key))).size : 0;
  const groupOf = (key: Value): number | { doubt: string } => {
    if (fitting.length === 0)
      return { doubt: `the hashCode of ${typeName} is the job's own code, and no usual one fits the stored keys` };
    if (evidence < needed) {
      return {
        doubt: `it takes ${needed} stored keys to prove the hashCode of ${typeName}, and there are ${evidence}`,
      };
    }
    const [group, ...others] = new Set(fitting.map((recipe) => groupBy(recipe, key)));
    if (group !== undefined && others.length === 0) return group;
    return { doubt: `the stored keys do not settle what the hashCode of ${typeName} gives for this one` };
  };
  return { sample, groupOf };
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
