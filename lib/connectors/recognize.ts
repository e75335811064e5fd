import type { OperatorStateInfo, OperatorStateSource } from "../backends/operator-state";
import { SavescopeError } from "../bytes/errors";
import type { Codec } from "../codecs/codec";
import { bytesCodec } from "../codecs/flink/primitives";
import { decode } from "../codecs/whole";
import type { OperatorState } from "../metadata/model";
import { mapConcurrently } from "../storage/concurrency";
import { TransientError } from "../storage/errors";
import { isObject } from "../values/value";
import { provenValue, type Format } from "./format";
import { entryFormats, ENUMERATOR_FORMATS, READER_STATE, SPLIT_FORMATS } from "./formats";
import { ICEBERG_FILES_COMMITTER, isIcebergCommitterState } from "./iceberg/committer";
import { legacyConsumerFormat } from "./kafka/legacy-source";
import { legacyProducerFormat } from "./kafka/sink";
import { layout, sized } from "./layout";

const READS_AT_ONCE = 16;

type Sources = ReadonlyMap<number, OperatorStateSource>;

type Fit = "none" | "fits" | "tells";

interface ConnectorCodec extends Codec {
  format: Format;
}

/** The connector's layout that a state has, if it has one. */
export function formatOf(state: OperatorStateInfo): Format | undefined {
  if (state.mode === "broadcast") return undefined;
  if ("format" in state.value) return (state.value as ConnectorCodec).format;
  return legacyConsumerFormat(state) ?? legacyProducerFormat(state);
}

/** In place of the codec of a byte array. It takes `{"$bytes": …}` too, and shows so what does not fit the layout. */
function inByteArray(format: Format): ConnectorCodec {
  const array = sized(format.codec);
  const codec = layout(
    format.codec.type,
    (input) => {
      const start = input.position;
      return provenValue(format.codec, input.sizedBytes()) ?? decode(bytesCodec, input.since(start));
    },
    (output, value) => (isObject(value) && "$bytes" in value ? bytesCodec : array).write(output, value),
  );
  return { ...codec, skip: bytesCodec.skip, format };
}

function tryFormat(format: Format, codec: Codec, bytes: Uint8Array): Fit {
  const value = provenValue(codec, bytes);
  return value === undefined ? "none" : (format.tells?.(value) ?? true) ? "tells" : "fits";
}

/** The first of `formats` that gives back the bytes of every entry in every subtask, and that some entry speaks for. */
async function provenFormat(sources: Sources, name: string, formats: Format[]): Promise<Format | "empty" | undefined> {
  const isArray = formats[0] !== ICEBERG_FILES_COMMITTER;
  let [fitting, isEmpty] = [formats, true];
  const told = new Set<Format>();
  await mapConcurrently([...sources.values()], READS_AT_ONCE, async (source) => {
    for (const element of fitting.length > 0 ? await source.elements(name) : []) {
      isEmpty = false;
      fitting = fitting.filter((format) => {
        const fit = tryFormat(format, isArray ? sized(format.codec) : format.codec, element);
        if (fit === "tells") told.add(format);
        return fit !== "none";
      });
    }
  });
  return isEmpty ? "empty" : fitting.find((format) => told.has(format));
}

async function connectorCodec(sources: Sources, name: string, operator: OperatorState): Promise<Codec | undefined> {
  const states = [...sources.values()].flatMap((source) => source.states.filter((state) => state.name === name));
  if (states.every(isIcebergCommitterState)) {
    const format = await provenFormat(sources, name, [ICEBERG_FILES_COMMITTER]);
    return typeof format === "object" ? ({ ...format.codec, format } as ConnectorCodec) : undefined;
  }
  // A codec that the user has supplied is not this one, and stays.
  if (!states.every(({ mode, value }) => mode !== "broadcast" && value === bytesCodec)) return undefined;
  const format = await provenFormat(sources, name, entryFormats(name));
  if (format !== "empty") return format && inByteArray(format);
  const kind = name === READER_STATE ? enumeratorFormat(operator, undefined)?.kind : undefined;
  const splits = SPLIT_FORMATS.find((candidate) => candidate.kind === kind);
  return splits && inByteArray(splits);
}

/** The same operator state, but where a connector keeps its own layout in byte arrays, with codecs that show it. */
export async function withConnectorCodecs<Opened extends { sources: Sources }>(
  opened: Opened,
  operator: OperatorState,
): Promise<Opened> {
  const codecs = new Map<string, Codec | undefined>();
  for (const name of new Set([...opened.sources.values()].flatMap(({ states }) => states.map(({ name }) => name)))) {
    try {
      codecs.set(name, await connectorCodec(opened.sources, name, operator));
    } catch (error) {
      // Whoever reads that state meets the same fault, and the others stay readable.
      if (!(error instanceof SavescopeError) || error instanceof TransientError) throw error;
    }
  }
  const sources = [...opened.sources].map(([subtask, source]) => {
    const states = source.states.map((state) => ({ ...state, value: codecs.get(state.name) ?? state.value }));
    return [subtask, { ...source, states }] as const;
  });
  return { ...opened, sources: new Map(sources) };
}

/** An enumerator may list a million paths, and a plan asks after every change. */
const FITS = new WeakMap<Uint8Array, Map<Format, Fit>>();

function fitOf(format: Format, bytes: Uint8Array): Fit {
  const known = FITS.get(bytes) ?? new Map<Format, Fit>();
  FITS.set(bytes, known);
  const fit = known.get(format) ?? tryFormat(format, format.codec, bytes);
  known.set(format, fit);
  return fit;
}

/** `splits` is the layout of the readers' entries, if they have any. The enumerator must be the same connector's. */
function enumeratorFormat({ coordinator }: OperatorState, splits: Format | undefined): Format | undefined {
  if (!coordinator) return undefined;
  return ENUMERATOR_FORMATS.find((format) => {
    if (!splits) return fitOf(format, coordinator.data) === "tells";
    return (format.kind === splits.kind || format.role === "unknown") && fitOf(format, coordinator.data) !== "none";
  });
}

/** The layout of an operator's coordinator state, if it is a source's. `sources` have their connector codecs. */
export function coordinatorFormat(operator: OperatorState, sources: Sources): Format | undefined {
  const readers = [...sources.values()].flatMap(({ states }) => states).find(({ name }) => name === READER_STATE);
  return enumeratorFormat(operator, readers && formatOf(readers));
}
