import type { EntryBatch } from "../../backends/entry-batch";
import type { KeyedHeader } from "../../backends/keyed-header";
import { StateKeyReader } from "../../backends/state-key-reader";
import { equalRanges, NO_BYTES } from "../../bytes/bytes";
import { SavescopeError } from "../../bytes/errors";
import { isSqlKey, KeyHasher } from "../../codecs/hash-bytes";
import { binaryRowHash } from "../../codecs/sql/row-key";
import { decode } from "../../codecs/whole";
import { keyGroupOfHash } from "../../metadata/key-groups";
import { candidateRecipes } from "../../tables/key-hash";
import { previewJson } from "../../values/json";
import { hasOpaquePart } from "../../values/value";

/** The guesses at a key's hashCode that stand, by their place in `candidateRecipes`, or why none does. */
export type Guesses = { recipes: number[]; doubt?: string };

/** One guess at the hashCode of a key's bytes. */
type Hash = (key: Uint8Array) => number | undefined;

const NO_FIT = "no hashCode that Savescope knows gives the group where it is stored";

function hashesOf({ codec, snapshot }: KeyedHeader["key"], { recipes }: Guesses): Hash[] {
  if (isSqlKey(snapshot)) return [binaryRowHash];
  const candidates = candidateRecipes(codec);
  return recipes.map((index) => (bytes) => {
    const key = decode(codec, bytes);
    return hasOpaquePart(key) ? undefined : candidates[index].hash(key);
  });
}

/** Finds each key's new group, by hashes that must also give the group where that very key was found. */
export class KeyMover {
  private readonly readers: StateKeyReader[];
  private readonly hasher: KeyHasher | undefined;
  private readonly guessed: Hash[];
  private hashes: Hash[];
  private last = { data: NO_BYTES, start: 0, length: -1, found: -1, group: 0 };

  constructor(
    private readonly header: KeyedHeader,
    private readonly groups: { before: number; after: number },
    private readonly guesses: Guesses,
  ) {
    this.readers = header.states.map((state) => new StateKeyReader(header.key.codec, state));
    this.hashes = this.guessed = hashesOf(header.key, guesses);
    this.hasher = this.hashes.length === 1 ? KeyHasher.of(header.key) : undefined;
  }

  /** By guess: whether every key so far has fitted it. */
  get standing(): boolean[] {
    return this.guessed.map((hash) => this.hashes.includes(hash));
  }

  groupOf(batch: EntryBatch, index: number, found: number): number {
    const { hasher, groups } = this;
    const { keyStart, keyEnd } = this.split(batch, index);
    const isSound = hasher?.read(batch.data, keyStart, keyEnd) === keyEnd;
    if (isSound && keyGroupOfHash(hasher.hash, groups.before) === found)
      return keyGroupOfHash(hasher.hash, groups.after);
    return this.groupOfDecoded(batch.data, keyStart, keyEnd, found);
  }

  /** Drops the guesses that a key of the batch rules out. */
  narrow(batch: EntryBatch, found: number): void {
    for (let index = 0; index < batch.count; index++) {
      const { keyStart, keyEnd } = this.split(batch, index);
      this.fittingHashes(batch.data.subarray(keyStart, keyEnd), found);
    }
  }

  private groupOfDecoded(data: Uint8Array, start: number, end: number, found: number): number {
    const { last } = this;
    const length = end - start;
    if (found === last.found && length === last.length && equalRanges(data, start, last.data, last.start, length))
      return last.group;
    const key = data.subarray(start, end);
    const [group, ...others] = this.fittingHashes(key, found).map((hash) => keyGroupOfHash(hash, this.groups.after));
    if (others.some((other) => other !== group))
      throw this.refusal(key, "several usual forms of hashCode fit all the stored keys, and they disagree on this one");
    this.last = { data, start, length, found, group };
    return group;
  }

  /** The key's hashes. A guess that does not give its group is dropped for good. */
  private fittingHashes(key: Uint8Array, found: number): number[] {
    const values = this.hashes.map((hash) => hash(key));
    const fits = (value: number | undefined): value is number =>
      value !== undefined && keyGroupOfHash(value, this.groups.before) === found;
    if (values.length > 0 && values.every(fits)) return values;
    this.hashes = this.hashes.filter((_, index) => fits(values[index]));
    if (this.hashes.length === 0) throw this.refusal(key, this.guesses.doubt ?? NO_FIT);
    return values.filter(fits);
  }

  private split(batch: EntryBatch, index: number): StateKeyReader {
    const stateId = batch.stateId(index);
    const reader = this.readers[stateId];
    if (reader.split(batch.data, batch.keyStart(index), batch.keyEnd(index))) return reader;
    const problem = `in the state "${this.header.states[stateId].name}", a key cannot be told from the bytes that follow it`;
    throw new SavescopeError({ problem, remedy: `Give a codec for its type with --codecs. ${this.divisors}` });
  }

  private refusal(key: Uint8Array, doubt: string): SavescopeError {
    const shown = previewJson(decode(this.header.key.codec, key));
    return new SavescopeError({
      problem: `the new key group of the key ${shown} cannot be proven: ${doubt}`,
      remedy: `Flink would never find a key in the wrong group. A plug-in for --codecs can give the hashCode. ${this.divisors}`,
    });
  }

  private get divisors(): string {
    return `A max parallelism that divides ${this.groups.before} needs none.`;
  }
}
