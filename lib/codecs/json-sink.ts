import { doubleValue, floatValue } from "../values/expect";
import { formatJson } from "../values/json";
import { isTextType, type ValueType } from "../values/type";
import type { Value } from "../values/value";
import { Undecodable } from "./codec";
import { Literal, type JsonOutput } from "./json-output";
import type { Sink } from "./sink";

const [NULL, TRUE, FALSE] = ["null", "true", "false"].map((word) => new Literal(word));
const [FIRST_KEY, NEXT_KEY, VALUE] = ['{"key":', '},{"key":', ',"value":'].map((lead) => new Literal(lead));
const [OPEN_LIST, CLOSE_LIST, OPEN, CLOSE, COMMA, COLON, QUOTE, DOLLAR, ZERO, NINE] = Buffer.from('[]{},:"$09');

/** Past so many keys, a Set finds a repeated one sooner than a search. */
const FEW_KEYS = 24;

function partsOf(type: ValueType): ValueType[] {
  if (type.kind === "record") return type.fields.map((field) => field.type);
  if (type.kind === "map") return [type.key, type.value];
  return type.kind === "list" ? [type.element] : [];
}

/** Writes what `formatJson` would make of the value, unless it sets the output's `isUnfit`. */
export class JsonSink implements Sink {
  /** Made when they are first needed, since a type may contain itself. */
  private readonly parts: (JsonSink | undefined)[];
  private readonly leads: Literal[];
  /** A map with text for keys. */
  private readonly isObject: boolean;
  private readonly keyHashes: Int32Array;
  private manyKeyHashes: Set<number> | undefined = undefined;
  private keyStart = 0;
  /** The elements or entries so far. */
  private items = 0;

  constructor(
    private readonly output: JsonOutput,
    private readonly type: ValueType,
  ) {
    const fields = type.kind === "record" ? type.fields : [];
    this.leads = fields.map(({ name }, index) => new Literal(`${index === 0 ? "{" : ","}${JSON.stringify(name)}:`));
    this.parts = partsOf(type).map(() => undefined);
    this.isObject = type.kind === "map" && isTextType(type.key);
    this.keyHashes = new Int32Array(this.isObject ? FEW_KEYS : 0);
  }

  null(): void {
    this.output.literal(NULL);
  }

  boolean(value: boolean): void {
    this.output.literal(value ? TRUE : FALSE);
  }

  int(value: number): void {
    this.output.integer(value);
  }

  long(high: number, low: number): void {
    this.output.long(high, low);
  }

  float(value: number): void {
    this.value(floatValue(value));
  }

  double(value: number): void {
    if (Number.isSafeInteger(value) && !Object.is(value, -0)) this.output.integer(value);
    else this.value(doubleValue(value));
  }

  text(data: Uint8Array, start: number, end: number): void {
    this.output.string(data, start, end);
  }

  value(value: Value): void {
    this.output.text(formatJson(value));
  }

  beginRecord(): void {
    if (this.leads.length === 0) this.output.byte(OPEN);
  }

  field(index: number): Sink {
    const part = this.part(index);
    this.output.literal(this.leads[index]);
    return part;
  }

  endRecord(): void {
    this.output.byte(CLOSE);
  }

  beginList(): void {
    this.items = 0;
    this.output.byte(OPEN_LIST);
  }

  element(): Sink {
    if (this.items++ > 0) this.output.byte(COMMA);
    return this.part(0);
  }

  endList(): void {
    this.output.byte(CLOSE_LIST);
  }

  beginMap(count: number): void {
    this.items = 0;
    this.manyKeyHashes = this.isObject && count > FEW_KEYS ? new Set() : undefined;
    this.output.byte(this.isObject ? OPEN : OPEN_LIST);
  }

  key(): Sink {
    if (!this.isObject) this.output.literal(this.items === 0 ? FIRST_KEY : NEXT_KEY);
    else if (this.items > 0) this.output.byte(COMMA);
    this.keyStart = this.output.length;
    return this.part(0);
  }

  entry(): Sink {
    if (this.isObject) {
      if (!this.isPlainKey()) this.output.isUnfit = true;
      this.output.byte(COLON);
    } else this.output.literal(VALUE);
    this.items++;
    return this.part(1);
  }

  endMap(): void {
    if (this.isObject || this.items > 0) this.output.byte(CLOSE);
    if (!this.isObject) this.output.byte(CLOSE_LIST);
  }

  /** An object has no null key, moves names such as "2" to the front, keeps a repeated one once, and `$` starts our marks. */
  private isPlainKey(): boolean {
    const { data, length } = this.output;
    const start = this.keyStart + 1;
    if (data[start - 1] !== QUOTE || data[start] === DOLLAR) return false;
    let hash = 0;
    let isNumber = true;
    for (let at = start; at < length - 1; at++) {
      hash = Math.imul(hash ^ data[at], 0x01000193) + 1;
      isNumber &&= data[at] >= ZERO && data[at] <= NINE;
    }
    return !isNumber && this.isNewHash(hash | 0);
  }

  private isNewHash(hash: number): boolean {
    const { keyHashes, manyKeyHashes, items } = this;
    if (manyKeyHashes) return manyKeyHashes.size < manyKeyHashes.add(hash).size;
    for (let index = 0; index < items; index++) if (keyHashes[index] === hash) return false;
    keyHashes[items] = hash;
    return true;
  }

  private part(index: number): JsonSink {
    return this.parts[index] ?? this.newPart(index);
  }

  private newPart(index: number): JsonSink {
    const type = partsOf(this.type).at(index);
    if (!type) throw new Undecodable("The value does not have the shape of its type.");
    return (this.parts[index] = new JsonSink(this.output, type));
  }
}
