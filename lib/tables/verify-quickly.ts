import type { EntryBatch } from "../backends/entry-batch";
import type { KeyedState } from "../backends/keyed-header";
import { StateKeyReader } from "../backends/state-key-reader";
import { elementEndsIn } from "../backends/state-value";
import type { ByteReader } from "../bytes/reader";
import type { Codec } from "../codecs/codec";
import { pourWhole, type Sink } from "../codecs/sink";
import type { Hasher } from "../codecs/java-hash";
import { keyGroupOfHash } from "../metadata/key-groups";
import { hasOpaquePart, type Value } from "../values/value";

/** Keeps nothing of what it is given, but whether a part was opaque. */
class Drain implements Sink {
  hasOpaque = false;

  value(value: Value): void {
    this.hasOpaque ||= hasOpaquePart(value);
  }

  null(): void {}
  boolean(): void {}
  int(): void {}
  long(): void {}
  float(): void {}
  double(): void {}
  text(): void {}
  beginRecord(): void {}
  endRecord(): void {}
  beginList(): void {}
  endList(): void {}
  beginMap(): void {}
  endMap(): void {}
  field = (): Sink => this;
  element = this.field;
  key = this.field;
  entry = this.field;
}

/** Tells that an entry of one state has nothing to report, with few objects. It does not say what is wrong with any other. */
export class QuickCheck {
  private readonly keys: StateKeyReader;
  private readonly drain = new Drain();

  constructor(
    private readonly keyCodec: Codec,
    private readonly state: KeyedState,
    private readonly hashCode: Hasher | undefined,
    private readonly maxParallelism: number,
  ) {
    this.keys = new StateKeyReader(keyCodec, state);
  }

  /** `input` reads the batch's data. */
  passes(batch: EntryBatch, index: number, input: ByteReader, keyGroup: number): boolean {
    const { keys, state } = this;
    const keyEnd = batch.keyEnd(index);
    return (
      keys.split(batch.data, batch.keyStart(index), keyEnd) &&
      this.isInGroup(input, keyGroup) &&
      this.fits(state.namespace, input, keys.namespaceStart, keys.namespaceEnd) &&
      (!state.entryKey || this.fits(state.entryKey, input, keys.entryKeyStart, keyEnd)) &&
      this.valueFits(input, batch.valueStart(index), batch.valueEnd(index))
    );
  }

  private isInGroup(input: ByteReader, keyGroup: number): boolean {
    const { keyCodec, hashCode, keys } = this;
    if (!this.fits(keyCodec, input, keys.keyStart, keys.keyEnd)) return false;
    if (!hashCode) return true;
    const key = keyCodec.read(input.window(keys.keyStart, keys.keyEnd), "plain");
    return keyGroupOfHash(hashCode(key), this.maxParallelism) === keyGroup;
  }

  private valueFits(input: ByteReader, start: number, end: number): boolean {
    const { kind, value, entryKey } = this.state;
    if (kind === "timers") return true;
    if (entryKey) return start < end && (input.data[start] === 1 || this.fits(value, input, start + 1, end));
    if (kind !== "list") return this.fits(value, input, start, end);
    const ends = elementEndsIn(value, input.window(start, end));
    return (
      ends?.every((own, index) => this.fits(value, input, index === 0 ? start : ends[index - 1] + 1, own)) ?? false
    );
  }

  private fits(codec: Codec, input: ByteReader, start: number, end: number): boolean {
    const { drain } = this;
    drain.hasOpaque = false;
    return pourWhole(codec, input, start, end, drain) && !drain.hasOpaque;
  }
}
