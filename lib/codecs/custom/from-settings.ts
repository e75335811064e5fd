import { isAbsolute } from "node:path";
import { SavescopeError } from "../../bytes/errors";
import { createStorage } from "../../storage/create-storage";
import { joinLocation, parentLocation, resolveLocation } from "../../storage/location";
import type { Storage } from "../../storage/storage";
import type { FindClass } from "../kryo/user-class";
import type { CodecOverrides } from "../overrides";
import { jarClasses } from "./jar";
import { pastedClasses } from "./pasted-classes";
import { rawProtobufView } from "./protobuf-wire";
import { recorded } from "./recipe";
import { sourceText, type CodecSettings, type ViewSettings } from "./settings";
import { stateOverrides, type StateCodec } from "./state-codecs";
import { jsonView, utf8View, viewCodec, type View } from "./view";

const MEGABYTE = 1024 * 1024;
export const LARGEST_TEXT = 16 * MEGABYTE;
const LARGEST_JAR = 1024 * MEGABYTE;

export async function readWholeFile(storage: Storage, location: string, largest: number): Promise<Uint8Array> {
  const info = await storage.stat(location);
  if (info?.kind !== "file") {
    throw new SavescopeError({
      file: location,
      problem: info ? "this is a folder, not a file" : "there is no such file",
    });
  }
  if (info.size > largest) throw new SavescopeError({ file: location, problem: `it is over ${largest / MEGABYTE} MB` });
  return (await storage.open(location)).read(0, info.size);
}

/** The files that settings name. A relative path starts at the settings' own file, if they have one. */
class NamedFiles {
  constructor(
    private readonly storage: Storage,
    readonly settingsFile?: string,
  ) {}

  async bytes(path: string, largest: number): Promise<{ bytes: Uint8Array; location: string }> {
    const isRelative = !isAbsolute(path) && !/^(~|[a-z][a-z\d+.-]*:)/i.test(path);
    const base = isRelative && this.settingsFile !== undefined ? parentLocation(this.settingsFile) : undefined;
    const location = base === undefined ? resolveLocation(path) : joinLocation(base, path);
    return { bytes: await readWholeFile(this.storage, location, largest), location };
  }

  /** Each entry of one list in the settings, with its text and where that is from. */
  texts<T extends { source?: string; file?: string }>(list: string, entries: T[] = []): Promise<(T & Text)[]> {
    const withText = async (entry: T, index: number): Promise<T & Text> => {
      const origin = [this.settingsFile, `${list}[${index}]`].filter(Boolean).join(", ");
      if (entry.file === undefined) return { ...entry, text: sourceText(entry.source ?? ""), origin };
      const { bytes, location } = await this.bytes(entry.file, LARGEST_TEXT);
      return { ...entry, text: sourceText(bytes, location), origin: location };
    };
    return Promise.all(entries.map(withText));
  }
}

interface Text {
  text: string;
  origin: string;
}

async function javaClasses(
  { classes = [], jars = [] }: CodecSettings,
  files: NamedFiles,
): Promise<FindClass | undefined> {
  if (classes.length + jars.length === 0) return undefined;
  const inJars: FindClass[] = [];
  for (const path of jars) {
    const { bytes, location } = await files.bytes(path, LARGEST_JAR);
    inJars.push(jarClasses(bytes, location));
  }
  return pastedClasses(await files.texts("classes", classes), (name) => inJars.find((find) => find(name))?.(name));
}

async function viewCodecs({ views = [], protos }: CodecSettings, files: NamedFiles): Promise<StateCodec[]> {
  const protobuf = views.some(({ message }) => message !== undefined) ? await import("./protobuf") : undefined;
  const root = protobuf?.parseProtos(await files.texts("protos", protos));
  const viewOf = ({ as, message }: ViewSettings): View =>
    protobuf && root && message !== undefined
      ? protobuf.messageView(root, message, files.settingsFile)
      : { utf8: utf8View, json: jsonView, protobuf: rawProtobufView }[as];
  return views.map((settings) => {
    const view = viewOf(settings);
    return { ...settings, build: (stored) => viewCodec(view, settings, stored) };
  });
}

/**
 * Reads the files that the settings name, through `storage`. `file` is where the settings are from, and `more` are
 * codecs for further states.
 */
export async function codecsFromSettings(
  settings: CodecSettings,
  storage: Storage = createStorage(),
  { file, more = [] }: { file?: string; more?: StateCodec[] } = {},
): Promise<CodecOverrides> {
  const make = async (through: Storage): Promise<CodecOverrides> => {
    const files = new NamedFiles(through, file);
    const states = stateOverrides([...(await viewCodecs(settings, files)), ...more], file);
    return { ...states, javaClass: await javaClasses(settings, files) };
  };
  if (more.length > 0) return make(storage);
  return recorded({ kind: "settings", settings: structuredClone(settings), file }, storage, make);
}
