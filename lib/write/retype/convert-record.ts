import { listNames } from "../../bytes/errors";
import { primitiveOf } from "../../codecs/declared/snapshot-classes";
import { fieldsOf, subclassesOf, type Typed, type TypedField } from "../../codecs/declared/typed";
import { previewJson } from "../../values/json";
import { describeType, simpleName } from "../../values/type";
import { getField, isObject, setField, type Value, type ValueObject } from "../../values/value";
import { atPath, mismatch, ValueError } from "../../values/value-error";
import type { Converter } from "./convert";
import type { Convert } from "./convert-scalar";
import { NoConversion } from "./faults";
import { dotted, type Place } from "./rules";

const MOST_SHAPES_KEPT = 1000;

/** As people know the field. */
export function labelOf({ name, alias }: TypedField): string {
  return alias ?? name;
}

function hasNames(fields: readonly TypedField[]): boolean {
  return fields.some((field) => !/^f\d+$/.test(labelOf(field)));
}

function isClass({ type }: Typed): boolean {
  return type.kind === "record" && (type.role === "pojo" || type.role === "avro");
}

/** Where a class calls its fields f0, f1, …, those are their names. */
export function goesByPosition(from: Typed, to: Typed): boolean {
  return !isClass(from) && !hasNames(fieldsOf(from)) && (!isClass(to) || hasNames(fieldsOf(to)));
}

/** The old field of each new one: by the user's word, by name, or by position where the old ones have no names. */
function matchFields(
  converter: Converter,
  from: Typed,
  to: Typed,
  place: Place,
): Map<TypedField, TypedField | undefined> {
  const { rules, avro } = converter;
  const [sources, targets] = [fieldsOf(from), fieldsOf(to)];
  const pathOf = ({ name }: TypedField): string => dotted(place.from, name);
  const matches = new Map<TypedField, TypedField | undefined>(targets.map((target) => [target, undefined]));
  const left = new Set(sources.filter((source) => !rules.drops(pathOf(source))));
  const match = (target: TypedField, source: TypedField | undefined): void => {
    if (source && !matches.get(target) && left.delete(source)) matches.set(target, source);
  };
  for (const source of sources) {
    const name = rules.newName(pathOf(source));
    const target = targets.find((candidate) => labelOf(candidate) === name);
    if (target) match(target, source);
    if (name === undefined || (target && matches.get(target) === source)) continue;
    throw new NoConversion(`the new type has no free field ${name} for ${source.name} to become`, place.from);
  }
  const isByPosition = goesByPosition(from, to);
  for (const target of targets) {
    const isNew = isByPosition && left.size < targets.length - targets.indexOf(target);
    if (!isByPosition)
      match(
        target,
        [...left].find(({ name }) => name === labelOf(target)),
      );
    else if (!isNew || rules.defaultOf(dotted(place.to, labelOf(target))) === undefined) match(target, [...left][0]);
  }
  for (const target of targets) {
    const aliases = avro?.aliasesOf(to.type.name ?? "", target.name) ?? [];
    match(
      target,
      [...left].find(({ name }) => aliases.includes(name)),
    );
  }
  if (left.size > 0 && left.size === sources.length) {
    const names = listNames(sources.map(({ name }) => name));
    throw new NoConversion(
      `none of the fields ${names} is in the new type; say which becomes which with "rename"`,
      place.from,
    );
  }
  if (isByPosition && isClass(to)) {
    const pairs = [...matches].flatMap(([target, source]) =>
      source ? `${pathOf(source)} becomes ${target.name}` : [],
    );
    rules.warnings.add(`The old fields have no names, so ${pairs.join(", ")}.`);
  }
  const hasNew = [...matches.values()].includes(undefined);
  for (const source of left) {
    const hint = hasNew ? ' If it has a new name, say so with "rename".' : "";
    rules.warnings.add(`The field ${pathOf(source)} is dropped, with its values.${hint}`);
  }
  return matches;
}

/** What Avro, or else Java, gives a field that the stored value lacks. */
function fillerOf({ rules, avro }: Converter, to: Typed, field: TypedField, place: Place): Value {
  const path = dotted(place.to, labelOf(field));
  const given = rules.defaultOf(path);
  const chosen = given === undefined ? avro?.defaultOf(to.type.name ?? "", field.name) : given;
  if (chosen !== undefined) return chosen;
  const primitive = field.declared && primitiveOf(field.declared)?.[0];
  if (!primitive && (!field.type.nullable || field.declared?.notNull)) {
    throw new NoConversion(`the new field ${path} cannot be null; give it a value in "defaults"`);
  }
  const filler = !primitive ? null : primitive === "boolean" ? false : primitive === "char" ? "\0" : 0;
  rules.warnings.add(`The new field ${path} is ${previewJson(filler)} in every value.`);
  return filler;
}

function fieldsConverter(converter: Converter, from: Typed, to: Typed, place: Place): Convert {
  const steps = [...matchFields(converter, from, to, place)].map(([target, source]) => {
    if (!source) return { name: target.name, filler: fillerOf(converter, to, target, place) };
    const inner = { from: [...place.from, source.name], to: [...place.to, labelOf(target)] };
    const filler = converter.rules.defaultOf(inner.to.join(".")) ?? null;
    return { name: target.name, filler, source: source.name, convert: converter.between(source, target, inner) };
  });
  const hasKind = to.type.kind === "record" && to.type.role === "row";
  return (value) => {
    const record = value as ValueObject;
    const result: ValueObject = {};
    if (record.$kind !== undefined) {
      if (!hasKind) throw new ValueError(`the row is of the kind ${previewJson(record.$kind)}, which only a row keeps`);
      result.$kind = record.$kind;
    }
    for (const { name, filler, source, convert } of steps) {
      const field = convert ? atPath(source, () => convert(getField(record, source) ?? null)) : null;
      setField(result, name, field ?? filler);
    }
    return result;
  };
}

/** The class in the new type for a value that names its own: the one of that name, or of that name in a new package. */
function classFor(className: string, to: Typed): Typed | undefined {
  const candidates = [to, ...subclassesOf(to)];
  const moved = candidates.filter(({ type }) => simpleName(type.name ?? "") === simpleName(className));
  return candidates.find(({ type }) => type.name === className) ?? (moved.length === 1 ? moved[0] : undefined);
}

/** Sends a value with a `$class` on to the conversion for that class. */
function byClass(to: Typed, plain: Convert, build: (className: string, target: Typed) => Convert): Convert {
  const known = new Map<string, Convert>();
  return (value) => {
    if (!isObject(value)) throw mismatch(describeType(to.type), value);
    if (typeof value.$class !== "string") return plain(value);
    const { $class, ...fields } = value;
    const target = classFor($class, to);
    if (!target) throw new ValueError(`the value is a ${$class}, which the new type must list in SUBCLASSES<…>`);
    const convert = known.get($class) ?? build($class, target);
    known.set($class, convert);
    // Kryo wraps the fields of a class whose only one is called "value".
    const isWrapped = Object.keys(fields).join() === "value" && isObject(fields.value) && "value" in fields.value;
    const record = convert(isWrapped ? fields.value : fields) as ValueObject;
    return target === to ? record : { $class: target.type.name ?? null, ...record };
  };
}

export function recordConverter(converter: Converter, from: Typed, to: Typed, place: Place): Convert {
  const [wasBuffered, isBuffered] = [from, to].map(({ type }) => "role" in type && type.role === "stream-record");
  if (wasBuffered !== isBuffered)
    throw new NoConversion("either both types are STREAM_RECORD<…>, or neither", place.from);
  const subclasses = new Map(
    subclassesOf(from).flatMap((source) => {
      const target = source.type.kind === "record" && classFor(source.type.name ?? "", to);
      return target ? [[source.type.name, fieldsConverter(converter, source, target, place)] as const] : [];
    }),
  );
  return byClass(
    to,
    fieldsConverter(converter, from, to, place),
    (className, target) => subclasses.get(className) ?? byShape(converter, target, place),
  );
}

/** No type has warned of the fields that such a value holds, so only the user's word drops one. */
function byShape(converter: Converter, to: Typed, place: Place): Convert {
  const { rules } = converter;
  const known = new Map<string, Convert>();
  const build = (names: string[]): Convert => {
    const labels = fieldsOf(to).map(labelOf);
    const fields = names.map((name) => ({ name, type: { kind: "dynamic" as const } }));
    const hasPlace = (name: string): boolean =>
      labels.includes(name) || rules.drops(dotted(place.from, name)) || !!rules.newName(dotted(place.from, name));
    const from: Typed = { type: { kind: "record", fields } };
    const stray = goesByPosition(from, to)
      ? names.slice(labels.length).find((name) => !hasPlace(name))
      : names.find((name) => !hasPlace(name));
    if (stray !== undefined) throw new ValueError('the new type has no such field; "rename" it or "drop" it', [stray]);
    return fieldsConverter(converter, from, to, place);
  };
  return (value) => {
    const names = Object.keys(value as ValueObject);
    const shape = JSON.stringify(names);
    const convert = known.get(shape) ?? build(names);
    if (known.size < MOST_SHAPES_KEPT) known.set(shape, convert);
    return convert(value);
  };
}

/** For objects whose fields only each value tells. */
export function shapelessRecordConverter(converter: Converter, to: Typed, place: Place): Convert {
  converter.rules.mayApplyLate = true;
  return byClass(to, byShape(converter, to, place), (_, target) => byShape(converter, target, place));
}

export function choiceConverter(converter: Converter, from: Typed, to: Typed, place: Place): Convert {
  const targets = fieldsOf(to);
  const options = fieldsOf(from).map((source) => {
    const { name } = source;
    const target = targets.find((option) => option.name === name);
    if (!target) throw new NoConversion(`the new type has no option ${name}`, place.from);
    const inner = { from: [...place.from, name], to: [...place.to, name] };
    return [name, converter.between(source, target, inner)] as const;
  });
  const byName = new Map(options);
  return (choice) => {
    const [[name, value]] = Object.entries(choice as ValueObject);
    return { [name]: atPath(name, () => (byName.get(name) as Convert)(value)) };
  };
}
