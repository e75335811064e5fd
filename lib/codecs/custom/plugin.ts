import { z } from "zod";
import { FormatError, SavescopeError } from "../../bytes/errors";
import { ByteReader } from "../../bytes/reader";
import { bytesOf } from "../../bytes/writer";
import type { Storage } from "../../storage/storage";
import { previewJson } from "../../values/json";
import type { ValueType } from "../../values/type";
import { formatPath, isObject, sameValue, type Value, type ValuePath } from "../../values/value";
import { ValueError } from "../../values/value-error";
import { Undecodable, VARIABLE_LENGTH, type Codec } from "../codec";
import { opaqueCodec } from "../opaque";
import { asSupplied, type CodecOverrides, type ForeignSnapshot } from "../overrides";
import { DataInput, DataOutput } from "./data-views";
import { codecsFromSettings } from "./from-settings";
import { checkCodecSettings } from "./settings";
import { withUnstatedLength } from "./unstated-length";

const DEEPEST = 500;
const callable = <T>(): z.ZodType<T> => z.custom<T>((given) => typeof given === "function", "expected a function");

const pluginCodec = z.strictObject({
  read: callable<(input: DataInput) => unknown>(),
  write: callable<(output: DataOutput, value: Value) => unknown>().optional(),
  /** The serializer's getLength(). */
  length: z.int().min(VARIABLE_LENGTH).optional(),
  hashCode: callable<(value: Value) => unknown>().optional(),
});
type PluginCodec = z.output<typeof pluginCodec>;

/** Makes a codec from what a serializer's snapshot stores. */
type CodecFactory = (snapshot: { version: number; input: DataInput; nested: Codec[] }) => unknown;

const pluginModule = z.strictObject({
  snapshots: z.record(z.string(), z.unknown()).optional(),
  states: z.array(z.strictObject({ operator: z.string(), state: z.string(), codec: pluginCodec })).optional(),
  settings: z.unknown().optional(),
});

function checked<T>(schema: z.ZodType<T>, given: unknown, file: string, place: ValuePath): T {
  const result = schema.safeParse(given);
  if (result.success) return result.data;
  const [{ path, message }] = result.error.issues;
  const problem = `the plug-in's ${formatPath([...place, ...(path as ValuePath)]) || "default export"} is wrong: ${message}`;
  throw new SavescopeError({ file, problem, remedy: "See docs/custom-types.md." });
}

/** The first line of whatever a plug-in threw, as a clause. */
export function describeThrown(thrown: unknown): string {
  if (thrown instanceof SavescopeError) return thrown.problem;
  return (thrown instanceof Error ? thrown.message : String(thrown)).split("\n")[0].replace(/\.$/, "");
}

function expectJson(given: unknown, path: ValuePath = []): void {
  const isScalar = ["boolean", "bigint", "string"].includes(typeof given) || given === null || Number.isFinite(given);
  if (isScalar) return;
  const isPlain = typeof given === "object" && [Object.prototype, null].includes(Object.getPrototypeOf(given) as null);
  if ((!isPlain && !Array.isArray(given)) || path.length > DEEPEST) {
    const found =
      typeof given === "object"
        ? Object.prototype.toString.call(given)
        : typeof given === "number"
          ? given
          : typeof given;
    throw new Error(`${formatPath(path.slice(0, 10)) || "its result"} is ${found}, which JSON cannot hold`);
  }
  for (const [name, part] of Array.isArray(given) ? given.entries() : Object.entries(given as object)) {
    expectJson(part, [...path, name]);
  }
}

/** As `sameValue`, but input may give a whole number in a string. */
function readsAs(given: Value, read: Value | undefined): boolean {
  if (typeof given === "string" && ["number", "bigint"].includes(typeof read))
    return given === previewJson(read, Infinity);
  if (Array.isArray(given) && Array.isArray(read)) {
    return given.length === read.length && given.every((item, index) => readsAs(item, read[index]));
  }
  if (!isObject(given) || !isObject(read)) return sameValue(given, read);
  const names = Object.keys(given);
  return names.length === Object.keys(read).length && names.every((name) => readsAs(given[name], read[name]));
}

function adapt(plugin: PluginCodec, file: string, name: string | undefined): Codec {
  const { write, hashCode, length = VARIABLE_LENGTH } = plugin;
  const limit: ValueType["limit"] = write
    ? undefined
    : { level: "read-only", reason: "Its plug-in has no write function." };

  function read(input: ByteReader): Value {
    try {
      const value = plugin.read(new DataInput(input));
      expectJson(value);
      return value as Value;
    } catch (error) {
      if (error instanceof FormatError || error instanceof Undecodable) throw error;
      throw input.fault(`the plug-in ${file} failed to read a value: ${describeThrown(error)}`, "Mend the plug-in.");
    }
  }

  /** A plug-in checks little, so what it writes must read back as what it was given. */
  function encode(value: Value): Uint8Array {
    try {
      const bytes = bytesOf((output) => void write?.call(plugin, new DataOutput(output), structuredClone(value)));
      const input = new ByteReader(bytes);
      const readBack = read(input);
      input.expectEnd("reading back what it wrote");
      if (!readsAs(value, readBack)) throw new Error(`it would read back as ${previewJson(readBack, 200)}`);
      return bytes;
    } catch (error) {
      const cause = error instanceof Undecodable ? error.reason : error;
      throw new ValueError(`the plug-in ${file} cannot write this value: ${describeThrown(cause)}`);
    }
  }

  function hash(value: Value): number {
    try {
      return z.int32().parse(hashCode?.call(plugin, value));
    } catch (error) {
      const cause = error instanceof z.ZodError ? "it gave no 32-bit int" : describeThrown(error);
      throw new SavescopeError({ file, problem: `the plug-in's hashCode failed: ${cause}` });
    }
  }

  const type = asSupplied({ kind: "dynamic", name, nullable: true, limit });
  return {
    type: plugin.length === undefined ? withUnstatedLength(type) : type,
    length,
    read,
    skip: (input) => void read(input),
    write: (output, value) => output.bytes(encode(value)),
    hashCode: hashCode && hash,
  };
}

function snapshotCodec(given: unknown, file: string, { className, version, body, nested }: ForeignSnapshot): Codec {
  try {
    const input = new DataInput(new ByteReader(body));
    const made = typeof given === "function" ? (given as CodecFactory)({ version, input, nested }) : given;
    return adapt(checked(pluginCodec, made, file, ["snapshots", className]), file, className);
  } catch (error) {
    // The end of an unknown snapshot is found by trial, so this may not be its whole body, and must not be fatal.
    const failed = opaqueCodec(className, `The plug-in ${file} failed on its snapshot: ${describeThrown(error)}.`);
    return { ...failed, type: asSupplied(failed.type) };
  }
}

/** The codecs in the default export of a plug-in module. */
export async function codecsFromPlugin(exported: unknown, file: string, storage?: Storage): Promise<CodecOverrides> {
  const { snapshots = {}, states = [], settings = { version: 1 } } = checked(pluginModule, exported, file, []);
  for (const [className, given] of Object.entries(snapshots)) {
    if (typeof given !== "function") checked(pluginCodec, given, file, ["snapshots", className]);
  }
  const more = states.map((entry) => ({ ...entry, build: ({ name }: ValueType) => adapt(entry.codec, file, name) }));
  return {
    ...(await codecsFromSettings(checkCodecSettings(settings, file), storage, { file, more })),
    forSnapshot: (snapshot) =>
      Object.hasOwn(snapshots, snapshot.className)
        ? snapshotCodec(snapshots[snapshot.className], file, snapshot)
        : undefined,
  };
}
