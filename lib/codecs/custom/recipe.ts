import { SavescopeError } from "../../bytes/errors";
import { recipeOfStorage, storageFromRecipe, type StorageRecipe } from "../../storage/create-storage";
import type { Storage } from "../../storage/storage";
import type { CodecOverrides } from "../overrides";
import type { CodecLock } from "./layer";
import type { CodecSettings } from "./settings";

/** How codecs were made, as plain data, so that another thread or process can make the same ones. */
export type CodecRecipe =
  | { kind: "none" }
  | (CodecOrigin & { storage: StorageRecipe; files: Record<string, string> })
  | { kind: "layers"; layers: CodecRecipe[]; locks: CodecLock[] };

type CodecOrigin = { kind: "file"; file: string } | { kind: "settings"; settings: CodecSettings; file?: string };

const RECIPES = new WeakMap<CodecOverrides, CodecRecipe>();

/** Undefined for a program's own codecs. */
export function recipeOfCodecs(codecs: CodecOverrides = {}): CodecRecipe | undefined {
  const isEmpty = Object.keys(codecs).length === 0 && Object.getPrototypeOf(codecs) === Object.prototype;
  return isEmpty ? { kind: "none" } : RECIPES.get(codecs);
}

export function withRecipe(codecs: CodecOverrides, recipe: CodecRecipe | undefined): CodecOverrides {
  if (recipe) RECIPES.set(codecs, recipe);
  return codecs;
}

/** Makes codecs, and notes the size and age of each file that `make` looks at. */
export async function recorded(
  origin: CodecOrigin,
  storage: Storage,
  make: (storage: Storage) => Promise<CodecOverrides>,
): Promise<CodecOverrides> {
  const files: Record<string, string> = {};
  const stat: Storage["stat"] = async (location, only) => {
    const info = await storage.stat(location, only);
    files[location] = `${info?.size} ${info?.modified}`;
    return info;
  };
  const codecs = await make(Object.assign(Object.create(storage) as Storage, { stat }));
  const recipe = recipeOfStorage(storage);
  return withRecipe(codecs, recipe && { ...origin, storage: recipe, files });
}

export async function codecsFromRecipe(recipe: CodecRecipe): Promise<CodecOverrides> {
  if (recipe.kind === "none") return {};
  if (recipe.kind === "layers") {
    const { layeredCodecs } = await import("./layer");
    return layeredCodecs(await Promise.all(recipe.layers.map(codecsFromRecipe)), recipe.locks);
  }
  const storage = storageFromRecipe(recipe.storage);
  const codecs =
    recipe.kind === "file"
      ? await (await import("./load")).loadCodecs(recipe.file, storage)
      : await (await import("./from-settings")).codecsFromSettings(recipe.settings, storage, { file: recipe.file });
  // Other codecs than those that the user has seen at work could write other bytes.
  const { files } = RECIPES.get(codecs) as typeof recipe;
  const changed = Object.keys(recipe.files).find((file) => files[file] !== recipe.files[file]);
  if (changed === undefined) return codecs;
  const remedy = "Start Savescope again, so that all of it uses the same codecs.";
  throw new SavescopeError({ file: changed, problem: "this file has changed since its codecs were loaded", remedy });
}
