import { hashRange } from "../../bytes/bytes";
import type { Sink } from "../../codecs/sink";
import { isObject, isOpaque, type Value, type ValueObject } from "../../values/value";
import { pairsShape, type ListShape, type MapShape } from "../shape";
import { Slots, structOf, type VectorData } from "./slots";
import { VectorWriter, wantWhole, WholeValues, widen, type Weight } from "./vector-writer";

const ENTRY_WIDTH = 16;
const WEIGHT_OF_ITEM = 64;

/** duckdb_list_entry: uint64 offset into the child vector, uint64 length. */
abstract class SequenceWriter extends VectorWriter {
  /** Of the sequences that are whole. */
  private items = 0;

  constructor(
    protected readonly parts: VectorWriter[],
    private readonly weight: Weight,
  ) {
    super(new Slots(ENTRY_WIDTH));
  }

  /** Makes one sequence of the items that were added since the last. */
  protected close(): void {
    const length = this.parts[0].slots.count - this.items;
    const at = this.slots.add();
    this.slots.data.setUint32(at, this.items, true);
    this.slots.data.setUint32(at + 8, length, true);
    this.items += length;
    this.weight.bytes += WEIGHT_OF_ITEM * length;
  }

  override keep(count: number): void {
    const { slots } = this;
    for (let row = count; row < slots.count; row++) this.items -= slots.data.getUint32(ENTRY_WIDTH * row + 8, true);
    for (const part of this.parts) part.keep(this.items);
    slots.keep(count);
  }

  override view(): VectorData {
    const parts = this.parts.map((part) => part.view());
    return { ...this.slots.view(), isList: true, children: parts.length === 1 ? parts : [structOf(this.items, parts)] };
  }
}

export class ListWriter extends SequenceWriter {
  constructor(
    private readonly shape: ListShape,
    private readonly elements: VectorWriter,
    weight: Weight,
  ) {
    super([elements], weight);
  }

  value(list: Value): void {
    if (list === null) return this.null();
    if (!Array.isArray(list)) widen(this.shape, { sql: "JSON" });
    for (const element of list) this.elements.value(element);
    this.close();
  }

  override beginList(): void {}

  override element(): Sink {
    return this.elements;
  }

  override endList(): void {
    this.close();
  }
}

const DIGIT_0 = 0x30;
const DIGIT_9 = 0x39;
/** An object would move a key such as "2" to the front, and with "$opaque" would pass for bytes. */
const SPECIAL_KEY = /^(\d{1,10}|\$opaque)$/;

/** Lets those keys of a poured map through for which it is the same as the map that comes whole. */
class KeyGate extends WholeValues {
  /** The hashes of an object's keys so far. Only damage repeats a key, and an object would keep it once. */
  seen: Set<number> | undefined;

  constructor(
    private readonly keys: VectorWriter,
    private readonly isText: boolean,
  ) {
    super();
  }

  value(key: Value): void {
    if (key === null || (this.isText && (typeof key !== "string" || SPECIAL_KEY.test(key)))) wantWhole();
    if (this.seen) this.expectNew(Buffer.from(key as string), 0, Buffer.byteLength(key as string));
    this.keys.value(key);
  }

  override int(key: number): void {
    this.plainKeys().int(key);
  }

  override long(high: number, low: number): void {
    this.plainKeys().long(high, low);
  }

  override beginRecord(): void {
    this.plainKeys().beginRecord();
  }

  override field(index: number): Sink {
    return this.keys.field(index);
  }

  override endRecord(): void {
    this.keys.endRecord();
  }

  override text(data: Uint8Array, start: number, end: number): void {
    const mayBeSpecial =
      end - start <= 10 && ((data[start] >= DIGIT_0 && data[start] <= DIGIT_9) || data[start] === 0x24);
    if (mayBeSpecial) return super.text(data, start, end);
    if (this.seen) this.expectNew(data, start, end);
    this.keys.text(data, start, end);
  }

  private plainKeys(): Sink {
    return this.isText ? wantWhole() : this.keys;
  }

  private expectNew(data: Uint8Array, start: number, end: number): void {
    const seen = this.seen as Set<number>;
    if (seen.size === seen.add(hashRange(data, start, end) >> 1).size) wantWhole();
  }
}

/** A map with VARCHAR keys reads back as an object, and any other as pairs, so each takes only that form. */
export class MapWriter extends SequenceWriter {
  private readonly gate: KeyGate;

  constructor(
    private readonly shape: MapShape,
    private readonly keys: VectorWriter,
    private readonly values: VectorWriter,
    weight: Weight,
  ) {
    super([keys, values], weight);
    this.gate = new KeyGate(keys, shape.hasTextKeys);
  }

  value(map: Value): void {
    if (map === null) return this.null();
    if (Array.isArray(map)) this.addPairs(map);
    else this.addObject(map);
    this.close();
  }

  /** `count` is 0 for keys that are known to be distinct. */
  override beginMap(count: number): void {
    const { hasTextKeys, key } = this.shape;
    if (hasTextKeys !== (key.sql === "VARCHAR")) wantWhole();
    this.gate.seen = hasTextKeys && count > 1 ? new Set() : undefined;
  }

  override key(): Sink {
    return this.gate;
  }

  override entry(): Sink {
    return this.values;
  }

  override endMap(): void {
    this.close();
  }

  private addPairs(pairs: Value[]): void {
    const { shape } = this;
    if (shape.key.sql === "VARCHAR") widen(shape, pairsShape(shape));
    for (const pair of pairs) {
      const isPair = isObject(pair) && Object.keys(pair).join() === "key,value";
      if (!isPair || pair.key === null) widen(shape, pairsShape(shape));
      this.keys.value(pair.key);
      this.values.value(pair.value);
    }
  }

  private addObject(map: Value): void {
    const { shape } = this;
    if (shape.key.sql === "UNKNOWN") widen(shape.key, { sql: "VARCHAR" });
    if (shape.key.sql !== "VARCHAR" || !isObject(map) || isOpaque(map)) widen(shape, { sql: "JSON" });
    for (const name of Object.keys(map)) {
      this.keys.value(name);
      this.values.value((map as ValueObject)[name]);
    }
  }
}
