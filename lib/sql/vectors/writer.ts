import type { Sink } from "../../codecs/sink";
import { getField, isObject, type Value, type ValueObject } from "../../values/value";
import { selectedFields, WHOLE, type FieldPaths } from "../selection";
import { FIELD_LIST, storedFields, type Shape, type StructShape } from "../shape";
import { scalarWriter } from "./scalar-writers";
import { ListWriter, MapWriter } from "./sequence-writers";
import { Slots, type VectorData } from "./slots";
import { VectorWriter, wantWhole, widen, type Weight } from "./vector-writer";

function nothing(): void {}

/** For a field that is not selected. It is still read, since damage in it makes the whole value opaque. */
const DISCARD: Sink = {
  null: nothing,
  boolean: nothing,
  int: nothing,
  long: nothing,
  float: nothing,
  double: nothing,
  text: nothing,
  value: nothing,
  beginRecord: nothing,
  field: () => DISCARD,
  endRecord: nothing,
  beginList: nothing,
  element: () => DISCARD,
  endList: nothing,
  beginMap: nothing,
  key: () => DISCARD,
  entry: () => DISCARD,
  endMap: nothing,
};

function hasJust(object: ValueObject, names: readonly string[]): boolean {
  let index = 0;
  for (const name in object) if (name !== names[index++]) return false;
  return index === names.length;
}

class StructWriter extends VectorWriter {
  /** These two are by stored field. */
  private readonly names: string[];
  private readonly sinks: Sink[];
  private readonly declared: string[];
  private readonly writers: VectorWriter[];
  private readonly canHold: boolean;

  constructor(
    private readonly shape: StructShape,
    weight: Weight,
    paths: FieldPaths,
  ) {
    super(new Slots(0));
    const selected = selectedFields(shape, paths);
    this.names = storedFields(shape).map(({ name }) => name);
    this.declared = shape.fields.map(({ name }) => name);
    this.canHold = !this.declared.includes(FIELD_LIST);
    this.writers = selected.map((field) => vectorWriter(field.shape, weight, field.paths));
    this.sinks = this.names.map((_, at) => this.writers[selected.findIndex(({ index }) => index === at)] ?? DISCARD);
  }

  value(value: Value): void {
    if (value === null) return this.null();
    if (!isObject(value) || !this.canHold) widen(this.shape, { sql: "JSON" });
    const { declared, sinks } = this;
    if (!hasJust(value, declared)) return this.addIrregular(value);
    for (let index = 0; index < declared.length; index++) sinks[index].value(value[declared[index]]);
    this.endRecord();
  }

  override null(): void {
    this.slots.addNull();
    for (const writer of this.writers) writer.null();
  }

  override beginRecord(): void {
    if (!this.canHold) wantWhole();
  }

  override field(index: number): Sink {
    return this.sinks[index];
  }

  override endRecord(): void {
    for (let index = this.declared.length; index < this.sinks.length; index++) this.sinks[index].null();
    this.slots.add();
  }

  override keep(count: number): void {
    this.slots.keep(count);
    for (const writer of this.writers) writer.keep(count);
  }

  override view(): VectorData {
    return { ...this.slots.view(), children: this.writers.map((writer) => writer.view()) };
  }

  private addIrregular(object: ValueObject): void {
    const { shape, names, sinks } = this;
    const own = Object.keys(object);
    const strays = own.filter((name) => !names.includes(name));
    const added = strays.flatMap((stray) => shape.spare.find(({ name }) => name === stray) ?? []);
    if (added.length < strays.length || own.includes(FIELD_LIST)) widen(shape, { sql: "JSON" });
    if (added.length > 0 || !shape.extra) widen(shape, { ...shape, extra: [...(shape.extra ?? []), ...added] });
    const list = JSON.stringify(own);
    names.forEach((name, index) => sinks[index].value(name === FIELD_LIST ? list : (getField(object, name) ?? null)));
    this.slots.add();
  }
}

/** Its vector has the shape `prunedShape(shape, paths)`. */
export function vectorWriter(shape: Shape, weight: Weight, paths = WHOLE): VectorWriter {
  switch (shape.sql) {
    case "LIST":
      return new ListWriter(shape, vectorWriter(shape.element, weight), weight);
    case "MAP":
      return new MapWriter(shape, vectorWriter(shape.key, weight), vectorWriter(shape.value, weight), weight);
    case "STRUCT":
      return new StructWriter(shape, weight, paths);
    default:
      return scalarWriter(shape, weight);
  }
}
