import { Undecodable } from "../../codecs/codec";
import type { Sink } from "../../codecs/sink";
import { doubleValue, floatValue } from "../../values/expect";
import type { Value } from "../../values/value";
import type { Shape } from "../shape";
import type { Slots, VectorData } from "./slots";

/** Roughly how many bytes have been gathered beyond the rows' own slots. */
export interface Weight {
  bytes: number;
}

/**
 * Thrown for a value that does not fit its shape. Apply it only if the value came whole: one that was being poured may
 * yet turn out to be damaged, and then needs another shape.
 */
export class Widening extends Undecodable {
  constructor(
    private readonly shape: Shape,
    private readonly wider: Shape,
  ) {
    super("a value does not fit its column");
  }

  /** Changes the shape in place. The writers that were made for it are then of no more use. */
  apply(): void {
    Object.assign(this.shape, this.wider);
  }
}

export function widen(shape: Shape, wider: Shape): never {
  throw new Widening(shape, wider);
}

const WANTED_WHOLE = new Undecodable("this value must come whole");

export function wantWhole(): never {
  throw WANTED_WHOLE;
}

/** A sink that takes everything through `value`, except for what a subclass has a quicker way for. */
export abstract class WholeValues implements Sink {
  abstract value(value: Value): void;

  null(): void {
    this.value(null);
  }

  boolean(value: boolean): void {
    this.value(value);
  }

  int(value: number): void {
    this.value(value);
  }

  long(high: number, low: number): void {
    this.value((BigInt(high) << 32n) | BigInt(low >>> 0));
  }

  float(value: number): void {
    this.value(floatValue(value));
  }

  double(value: number): void {
    this.value(doubleValue(value));
  }

  text(data: Uint8Array, start: number, end: number): void {
    this.value(Buffer.from(data.buffer, data.byteOffset + start, end - start).toString());
  }

  beginRecord(): void {
    wantWhole();
  }

  field(_index: number): Sink {
    return wantWhole();
  }

  endRecord(): void {}

  beginList(): void {
    wantWhole();
  }

  element(): Sink {
    return wantWhole();
  }

  endList(): void {}

  beginMap(_count: number): void {
    wantWhole();
  }

  key(): Sink {
    return wantWhole();
  }

  entry(): Sink {
    return wantWhole();
  }

  endMap(): void {}
}

/** Gathers the values of one vector, whole or poured. It throws a Widening for one that does not fit. */
export abstract class VectorWriter<Own extends Slots = Slots> extends WholeValues {
  constructor(readonly slots: Own) {
    super();
  }

  override null(): void {
    this.slots.addNull();
  }

  /** Forgets all values but the first `count`, and any that was begun. */
  keep(count: number): void {
    this.slots.keep(count);
  }

  /** It borrows the writer's memory. */
  view(): VectorData {
    return this.slots.view();
  }
}
