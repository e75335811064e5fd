import { ByteReader } from "../../bytes/reader";
import type { Codec } from "../../codecs/codec";
import { pourWhole, type Sink } from "../../codecs/sink";
import type { Value } from "../../values/value";

const NOWHERE = -1;

/**
 * Finds where one field lies in a stored value, by pouring the value and watching the reader's position. So the whole
 * value is checked, as it would be by decoding it.
 */
export class FieldFinder implements Sink {
  start = NOWHERE;
  end = NOWHERE;
  isNull = false;
  private input = new ByteReader(new Uint8Array(0));
  /** How many records, lists and maps are open, and how many steps of the path those follow. */
  private depth = 0;
  private followed = 0;

  /** `path` has the index of a field for each record on the way. */
  constructor(
    private readonly codec: Codec,
    private readonly path: readonly number[],
  ) {}

  /** False unless the value is sound, and the field is there as a single part. It may be null. */
  find(data: Uint8Array, start: number, end: number): boolean {
    if (this.input.data !== data) this.input = new ByteReader(data);
    this.start = start;
    this.end = NOWHERE;
    this.depth = this.followed = 0;
    return pourWhole(this.codec, this.input, start, end, this) && this.end !== NOWHERE;
  }

  field(index: number): Sink {
    const step = this.depth - 1;
    if (this.followed > step) this.followed = step;
    if (this.followed === step && step < this.path.length && this.path[step] === index) {
      this.followed++;
      this.start = this.input.position;
    }
    return this;
  }

  null(): void {
    this.arrive(true);
  }

  value(value: Value): void {
    if (typeof value !== "object") this.arrive(false);
  }

  boolean(): void {
    this.arrive(false);
  }

  int(): void {
    this.arrive(false);
  }

  long(): void {
    this.arrive(false);
  }

  float(): void {
    this.arrive(false);
  }

  double(): void {
    this.arrive(false);
  }

  text(): void {
    this.arrive(false);
  }

  beginRecord(): void {
    this.depth++;
  }

  endRecord(): void {
    this.leave();
  }

  beginList(): void {
    this.depth++;
  }

  element(): Sink {
    return this;
  }

  endList(): void {
    this.leave();
  }

  beginMap(): void {
    this.depth++;
  }

  key(): Sink {
    return this;
  }

  entry(): Sink {
    return this;
  }

  endMap(): void {
    this.leave();
  }

  private leave(): void {
    this.depth--;
    if (this.followed > this.depth) this.followed = this.depth;
  }

  private arrive(isNull: boolean): void {
    if (this.followed !== this.path.length || this.depth !== this.followed) return;
    this.end = this.input.position;
    this.isNull = isNull;
  }
}
