import { equalBytes } from "../../bytes/bytes";
import { SavescopeError } from "../../bytes/errors";
import { ByteWriter } from "../../bytes/writer";
import { writeValue } from "../../codecs/codec";
import { usesSiblings } from "../../codecs/edit";
import { keyDoubt } from "../../codecs/key-doubt";
import { decode } from "../../codecs/whole";
import type { SourceRow } from "../../sql/import/model";
import { hasOneForm, placeKeys } from "../../tables/find-keys";
import { keyPlacement, type PlacedKey } from "../../tables/key-hash";
import { keyedOperatorOf, type KeyedOperator } from "../../tables/keyed-operator";
import type { Snapshot } from "../../tables/snapshot";
import { hasOpaquePart, type Value } from "../../values/value";
import { mismatch, ValueError } from "../../values/value-error";
import type { Filler } from "./matcher";

/** Keys that must be looked for cost a pass over the state, so many go at once. */
const KEYS_PER_SEARCH = 50_000;

export interface KeyedRow extends SourceRow {
  key: Value;
  placed: PlacedKey;
}

export interface Placing {
  snapshot: Snapshot;
  signal?: AbortSignal;
  /** The keyed state whose keys prove the hashCode, if not the one that is filled. */
  provenBy?: KeyedOperator;
}

/** The job's own hashCode is proven by the operator's keys or, for a new one, by those of others with the same type. */
async function grouperFor(
  keyed: KeyedOperator,
  snapshot: Snapshot,
  signal?: AbortSignal,
): Promise<(key: Value) => number | undefined> {
  const { keyCodec, maxParallelism } = keyed;
  const own = await keyPlacement(keyed, signal);
  const proofs = [own];
  const serializerOf = ({ sources }: KeyedOperator): Uint8Array => [...sources.values()][0].header.key.snapshot;
  for (const operator of keyCodec.hashCode ? [] : snapshot.operators) {
    const other = keyedOperatorOf((await operator.keyed()).sources, operator.state.maxParallelism);
    if (!other || !equalBytes(serializerOf(other), serializerOf(keyed))) continue;
    const proof = await keyPlacement(other, signal);
    const agrees = ({ bytes, keyGroup }: PlacedKey): boolean =>
      proof.groupOf(decode(keyCodec, bytes), maxParallelism) === keyGroup;
    if (own.sample.every(agrees)) proofs.push(proof);
  }
  return (key) => {
    for (const { groupOf } of proofs) {
      const group = groupOf(key, maxParallelism);
      if (typeof group === "number") return group;
    }
    return undefined;
  };
}

/** A source's rows, each with the bytes of its key and that key's proven group. `fillerFor` sees each batch first. */
export async function* keyedRows(
  keyed: KeyedOperator,
  { snapshot, signal, provenBy = keyed }: Placing,
  batches: AsyncIterable<SourceRow[]>,
  fillerFor: (batch: SourceRow[]) => Filler,
): AsyncGenerator<KeyedRow[]> {
  const { keyCodec: codec } = keyed;
  const groupOf = await grouperFor(provenBy, snapshot, signal);
  const isPlain = hasOneForm(codec) && !usesSiblings(codec.type);
  const output = new ByteWriter();

  function placeDirectly(key: Value): PlacedKey | undefined {
    if (key === null) throw mismatch("a key", key);
    if (!isPlain || hasOpaquePart(key)) return undefined;
    writeValue(codec, output, key);
    const bytes = output.take();
    const written = decode(codec, bytes);
    const keyGroup = groupOf(written);
    const isSure = keyGroup !== undefined && !(codec.newKeyDoubt?.(written) ?? keyDoubt(codec.type, written));
    return isSure ? { keyGroup, bytes } : undefined;
  }

  let held: (Omit<KeyedRow, "placed"> & { placed?: PlacedKey })[] = [];
  let open: { row: (typeof held)[number]; filler: Filler }[] = [];
  async function release(): Promise<KeyedRow[]> {
    const keys = open.map(({ row }) => row.key);
    for (const [index, placed] of (keys.length > 0 ? await placeKeys(keyed, keys, signal) : []).entries()) {
      const { row, filler } = open[index];
      if (!(placed instanceof SavescopeError)) row.placed = placed;
      else if (!(placed instanceof ValueError)) throw filler.locate(placed, row.line);
      else throw filler.locate(new ValueError(placed.reason, placed.path.slice(1)), row.line);
    }
    const rows = held as KeyedRow[];
    [held, open] = [[], []];
    return rows;
  }

  for await (const batch of batches) {
    signal?.throwIfAborted();
    if (batch.length === 0) continue;
    const filler = fillerFor(batch);
    for (const row of batch) {
      const key = filler.read(row);
      try {
        held.push({ line: row.line, cells: row.cells, key, placed: placeDirectly(key) });
      } catch (error) {
        throw filler.locate(error, row.line);
      }
      if (!held[held.length - 1].placed) open.push({ row: held[held.length - 1], filler });
    }
    if (open.length === 0 || held.length >= KEYS_PER_SEARCH) yield await release();
  }
  yield await release();
}
