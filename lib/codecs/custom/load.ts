import { isAbsolute } from "node:path";
import { pathToFileURL } from "node:url";
import { SavescopeError } from "../../bytes/errors";
import { createStorage } from "../../storage/create-storage";
import { resolveLocation } from "../../storage/location";
import type { Storage } from "../../storage/storage";
import type { CodecOverrides } from "../overrides";
import { recorded } from "./recipe";

/**
 * Reads `--codecs FILE`: a JavaScript plug-in, which is run; the job's jar; or else settings in JSON. What does the
 * work is imported late, as most runs need none of it.
 */
export async function loadCodecs(file: string, storage: Storage = createStorage()): Promise<CodecOverrides> {
  const location = resolveLocation(file);
  return recorded({ kind: "file", file: location }, storage, (watched) => readCodecs(location, watched));
}

async function readCodecs(location: string, storage: Storage): Promise<CodecOverrides> {
  const { codecsFromSettings, LARGEST_TEXT, readWholeFile } = await import("./from-settings");
  if (/\.jar$/i.test(location)) return codecsFromSettings({ version: 1, jars: [location] }, storage);
  const content = await readWholeFile(storage, location, LARGEST_TEXT);
  if (/\.[cm]?js$/i.test(location)) return loadPlugin(location, storage);
  if (/\.java$/i.test(location)) return codecsFromSettings({ version: 1, classes: [{ file: location }] }, storage);
  const { parseCodecSettings } = await import("./settings");
  return codecsFromSettings(parseCodecSettings(content, location), storage, { file: location });
}

async function loadPlugin(file: string, storage: Storage): Promise<CodecOverrides> {
  if (!isAbsolute(file)) throw new SavescopeError({ file, problem: "a plug-in is run only from this machine's disk" });
  const { codecsFromPlugin, describeThrown } = await import("./plugin");
  let loaded: { default?: unknown };
  try {
    loaded = (await import(/* webpackIgnore: true */ pathToFileURL(file).href)) as typeof loaded;
  } catch (cause) {
    const remedy = "A plug-in is a module with a default export; name it .mjs if it uses `export`.";
    throw new SavescopeError(
      { file, problem: `the plug-in failed to load: ${describeThrown(cause)}`, remedy },
      { cause },
    );
  }
  return codecsFromPlugin(loaded.default, file, storage);
}
