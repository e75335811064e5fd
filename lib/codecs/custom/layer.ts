import type { Codec } from "../codec";
import type { CodecOverrides, StateAddress } from "../overrides";
import { recipeOfCodecs, withRecipe } from "./recipe";

/** Keeps a state that the first layer decodes from being edited. */
export interface CodecLock extends StateAddress {
  reason: string;
}

export function isSameState(a: StateAddress, b: StateAddress): boolean {
  return a.operator === b.operator && a.state === b.state;
}

/** The first layer that has an answer gives it. */
export function layeredCodecs(layers: readonly CodecOverrides[], locks: CodecLock[]): CodecOverrides {
  function first<T>(ask: (layer: CodecOverrides, index: number) => T | undefined): T | undefined {
    for (const [index, layer] of layers.entries()) {
      const answer = ask(layer, index);
      if (answer !== undefined) return answer;
    }
    return undefined;
  }
  const locked = (address: StateAddress, codec: Codec | undefined): Codec | undefined => {
    const reason = locks.find((lock) => isSameState(lock, address))?.reason;
    return codec && reason ? { ...codec, type: { ...codec.type, limit: { level: "read-only", reason } } } : codec;
  };
  const codecs: CodecOverrides = {
    states: layers.flatMap(({ states = [] }) => states),
    forState: (address, stored) =>
      first((layer, index) => {
        const codec = layer.forState?.(address, stored);
        return index === 0 ? locked(address, codec) : codec;
      }),
  };
  if (layers.some((layer) => layer.forSnapshot))
    codecs.forSnapshot = (snapshot) => first((layer) => layer.forSnapshot?.(snapshot));
  if (layers.some((layer) => layer.javaClass)) codecs.javaClass = (name) => first((layer) => layer.javaClass?.(name));
  const recipes = layers.flatMap((layer) => recipeOfCodecs(layer) ?? []);
  return withRecipe(codecs, recipes.length === layers.length ? { kind: "layers", layers: recipes, locks } : undefined);
}
