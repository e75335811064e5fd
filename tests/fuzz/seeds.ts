// What the fuzzer starts from: the parts of our own fixtures.
import { readdirSync, readFileSync, statSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { splitStateKey } from "@/lib/backends/state-key";
import { listElement, listElementEnds, unwrapMapValue } from "@/lib/backends/state-value";
import type { Codec } from "@/lib/codecs/codec";
import { codecsFromSettings, openSnapshot, type OpenOptions } from "@/lib/index";
import { groupsIn } from "@/lib/metadata/key-groups";
import { subtaskStreams } from "@/lib/metadata/streams";
import { once } from "@/lib/storage/concurrency";
import type { Operator } from "@/lib/tables/operator";

const FIXTURES = join(import.meta.dirname, "../fixtures");
export const JAR = join(FIXTURES, "kryo/shop.jar");
const VALUES_PER_STATE = 12;

const FILES = readdirSync(FIXTURES, { recursive: true, encoding: "utf8" })
  .map((name) => join(FIXTURES, name))
  .filter((path) => !/\.jsonl?$/.test(path) && statSync(path).isFile())
  .sort();
export const METADATA_FILES = FILES.filter((path) => basename(path) === "_metadata");

const contents = new Map(FILES.map((path) => [path, readFileSync(path)]));
export const contentOf = (path: string) => contents.get(path) as Buffer;

const jarCodecs = once(() => codecsFromSettings({ version: 1, jars: [JAR] }));

/** With the job's classes where there are any, so that Kryo is followed into them. */
export async function optionsFor(metadataFile: string): Promise<OpenOptions> {
  return metadataFile.startsWith(dirname(JAR)) ? { codecs: await jarCodecs() } : {};
}

/** Where one stream of one operator lies: in a file of its own, or inside another. */
export interface Region {
  metadataFile: string;
  operator: string;
  file: string;
  start: number;
  end: number;
}

export const bytesIn = ({ file, start, end }: Region) => contentOf(file).subarray(start, end);

const operators = once(async () => {
  const opened = METADATA_FILES.map(async (metadataFile) => {
    const snapshot = await openSnapshot(metadataFile, await optionsFor(metadataFile));
    return snapshot.operators.map((operator) => ({ metadataFile, operator }));
  });
  return (await Promise.all(opened)).flat();
});

export const regions = once(async () => {
  const found: Region[] = [];
  for (const { metadataFile, operator } of await operators()) {
    const own = dirname(/\/chk-\d+\//.test(metadataFile) ? dirname(metadataFile) : metadataFile);
    const { subtasks, coordinator, hash } = operator.state;
    const streams = coordinator ? [coordinator.data] : [];
    for (const { stream } of subtasks.flatMap(subtaskStreams)) {
      const source = await operator.context.open(stream);
      streams.push(await source.read(0, source.size));
    }
    for (const bytes of streams.filter(({ length }) => length > 0)) {
      const file = FILES.find((path) => path.startsWith(`${own}/`) && contentOf(path).includes(Buffer.from(bytes)));
      if (!file) throw new Error(`A stream of ${metadataFile} lies in none of its files.`);
      const start = contentOf(file).indexOf(bytes);
      found.push({ metadataFile, operator: hash, file, start, end: start + bytes.length });
    }
  }
  return found;
});

export interface StoredValues {
  origin: string;
  codec: Codec;
  samples: Uint8Array[];
}

export const storedValues = once(async () => {
  const found: StoredValues[] = [];
  for (const { metadataFile, operator } of await operators()) {
    if (/\/(types|kryo|sql)\//.test(metadataFile.slice(FIXTURES.length)))
      found.push(...(await valuesOf(operator, metadataFile)));
  }
  return found;
});

async function valuesOf(operator: Operator, metadataFile: string) {
  const found = new Map<Codec, StoredValues>();
  for (const source of (await operator.keyed()).sources.values()) {
    for (const keyGroup of groupsIn(source.range)) {
      for await (const batch of source.entries(keyGroup)) {
        for (const { stateId, key, value } of batch) {
          const state = source.header.states[stateId];
          const add = (codec: Codec, bytes?: Uint8Array | null) => {
            if (!bytes?.length) return;
            const origin = `state ${state.name} of ${operator.label} in ${metadataFile}`;
            const values = found.get(codec) ?? { origin, codec, samples: [] };
            found.set(codec, values);
            if (values.samples.length < VALUES_PER_STATE) values.samples.push(Uint8Array.from(bytes));
          };
          add(source.header.key.codec, splitStateKey(source.header.key.codec, state, key).key);
          const ends = state.kind === "list" && listElementEnds(state.value, value);
          if (ends) add(state.value, listElement(value, ends, 0));
          else if (state.kind !== "timers") add(state.value, state.entryKey ? unwrapMapValue(value) : value);
        }
      }
    }
  }
  return found.values();
}
