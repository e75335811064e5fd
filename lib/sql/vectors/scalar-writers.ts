import { escapeJson } from "../../values/half-pairs";
import { formatJson } from "../../values/json";
import { isObject, type Value } from "../../values/value";
import { widerScalar, type DecimalShape, type ScalarShape, type Shape } from "../shape";
import { asInteger, bignumBytes, decimalType, FIXED_TYPES, type FixedType } from "./scalars";
import { Slots, StringSlots } from "./slots";
import { VectorWriter, widen, type Weight } from "./vector-writer";

class FixedWriter extends VectorWriter {
  private readonly sql: Shape["sql"];

  constructor(
    private readonly shape: Shape,
    private readonly type: FixedType,
  ) {
    super(new Slots(type.width));
    this.sql = shape.sql;
  }

  value(value: Value): void {
    if (value === null) return this.null();
    const at = this.slots.add();
    if (!this.type.write(this.slots.data, at, value)) widen(this.shape, { sql: widerScalar(this.sql, value) });
  }

  override boolean(value: boolean): void {
    if (this.sql !== "BOOLEAN") return super.boolean(value);
    const at = this.slots.add();
    this.slots.bytes[at] = value ? 1 : 0;
  }

  override int(value: number): void {
    if (this.sql !== "INTEGER") return super.int(value);
    const at = this.slots.add();
    this.slots.data.setInt32(at, value, true);
  }

  override long(high: number, low: number): void {
    if (this.sql !== "BIGINT") return super.long(high, low);
    const at = this.slots.add();
    this.slots.data.setInt32(at, low, true);
    this.slots.data.setInt32(at + 4, high, true);
  }

  override float(value: number): void {
    if (this.sql !== "FLOAT" || Number.isNaN(value)) return super.float(value);
    const at = this.slots.add();
    this.slots.data.setFloat32(at, value, true);
  }

  override double(value: number): void {
    if (this.sql !== "DOUBLE" || Number.isNaN(value)) return super.double(value);
    const at = this.slots.add();
    this.slots.data.setFloat64(at, value, true);
  }
}

/** A decimal whose first value decides its scale. */
class UnscaledWriter extends VectorWriter {
  constructor(private readonly shape: DecimalShape) {
    super(new Slots(decimalType(shape.precision, 0).width));
  }

  value(value: Value): void {
    if (value === null) return this.null();
    const scale = (typeof value === "string" && /\.(\d+)$/.exec(value)?.[1].length) || 0;
    widen(this.shape, { ...this.shape, scale: Math.min(scale, this.shape.precision) });
  }
}

function asBytes(value: Value): Uint8Array | undefined {
  if (!isObject(value) || typeof value.$bytes !== "string" || Object.keys(value).length > 1) return undefined;
  const bytes = Buffer.from(value.$bytes, "base64");
  return bytes.toString("base64") === value.$bytes ? bytes : undefined;
}

class StringWriter extends VectorWriter<StringSlots> {
  private readonly sql: Shape["sql"];

  constructor(
    private readonly shape: ScalarShape,
    private readonly weight: Weight,
  ) {
    super(new StringSlots());
    this.sql = shape.sql;
  }

  value(value: Value): void {
    const { sql, slots, weight } = this;
    if (value === null) return this.null();
    if (sql === "VARCHAR" && typeof value === "string") {
      weight.bytes += value.length;
      return slots.addText(value);
    }
    if (sql === "JSON") {
      const json = escapeJson(formatJson(value));
      weight.bytes += json.length;
      return slots.addEscaped(json);
    }
    const integer = sql === "BIGNUM" ? asInteger(value) : undefined;
    const bytes = sql === "BLOB" ? asBytes(value) : integer === undefined ? undefined : bignumBytes(integer);
    if (!bytes) widen(this.shape, { sql: widerScalar(sql, value) });
    weight.bytes += bytes.length;
    slots.addBytes(bytes);
  }

  override text(data: Uint8Array, start: number, end: number): void {
    if (this.sql === "VARCHAR" && this.slots.addAscii(data, start, end - start)) this.weight.bytes += end - start;
    else super.text(data, start, end);
  }
}

export function scalarWriter(shape: ScalarShape | DecimalShape, weight: Weight): VectorWriter {
  if (shape.sql === "DECIMAL") {
    const { precision, scale } = shape;
    return scale === undefined ? new UnscaledWriter(shape) : new FixedWriter(shape, decimalType(precision, scale));
  }
  const fixed = FIXED_TYPES[shape.sql];
  return fixed ? new FixedWriter(shape, fixed) : new StringWriter(shape, weight);
}
