import { AvroEvolution } from "../../codecs/avro/evolution";
import { branchNames } from "../../codecs/avro/union";
import { partOf, type Typed } from "../../codecs/declared/typed";
import { plainOfKryo } from "../../codecs/kryo/exact";
import { isTagged } from "../../codecs/stored-form";
import { expectArray, expectEntries } from "../../values/expect";
import { describeType, findType, simpleName, type ValueType } from "../../values/type";
import { isObject, isOpaque, type Value } from "../../values/value";
import { atPath, mismatch, ValueError } from "../../values/value-error";
import { choiceConverter, recordConverter, shapelessRecordConverter } from "./convert-record";
import { same, scalarConverter, type Convert } from "./convert-scalar";
import { NoConversion, readable } from "./faults";
import { isSameLayout, isSameSerializer, kryoClassOf } from "./layout";
import { dotted, type Place, type Rules } from "./rules";

const ANY: ValueType = { kind: "dynamic" };

/** The type that a value of no declared type shows. */
function shownType(value: Value, to: ValueType): ValueType {
  if (typeof value === "number")
    return { kind: to.kind === "float" ? "float" : Number.isInteger(value) ? "int" : "double" };
  if (typeof value === "bigint") return { kind: "bigint" };
  if (typeof value === "boolean") return { kind: "boolean" };
  if (typeof value === "string") return { kind: "string" };
  return isObject(value) && Object.hasOwn(value, "$bytes") ? { kind: "bytes" } : ANY;
}

/** Builds functions from the exact form of a value of one type to what the codec of another writes. */
export class Converter {
  /** Of the Avro schema that the new type is inside, if it is. */
  avro: AvroEvolution | undefined;
  /** The conversions of records that are being built, for types that contain themselves. */
  private readonly open: { from: unknown; to: unknown; convert: Convert }[] = [];

  constructor(
    private readonly roots: { from: ValueType; to: ValueType },
    readonly rules: Rules,
  ) {}

  between(from: Typed, to: Typed, place: Place): Convert {
    if (!this.rules.reachInto(place) && isSameSerializer(from.declared, to.declared)) return same;
    if (to.declared && (kryoClassOf(to.declared) !== undefined || to.type.limit)) return carried(from, to);
    const outer = this.avro;
    if (to.declared?.kind === "AVRO") this.avro = new AvroEvolution(to.declared.schema);
    const source = { ...from, type: spelledOut(from.type, this.roots.from) };
    const convert = this.byKind(source, { ...to, type: spelledOut(to.type, this.roots.to) }, place);
    this.avro = outer;
    const mayBeTagged = source.type.kind !== "map" && source.type.kind !== "dynamic";
    return (exact) => {
      const isNoted = mayBeTagged && (isTagged("$stored", exact) || isTagged("$form", exact));
      const value = readable(plainOfKryo(isNoted ? exact.value : exact));
      return value === null ? null : convert(value);
    };
  }

  private byKind(from: Typed, to: Typed, place: Place): Convert {
    const [source, target] = [from.type, to.type];
    if (source.kind === "opaque") return same;
    if (source.kind === "union") return this.fromUnion(source.options, to, place);
    if (target.kind === "union") return this.toUnion(from, target.options, place);
    if (source.kind === "dynamic") return this.fromDynamic(to, place);
    if (source.kind === "list" && target.kind === "list") {
      const element = this.between(partOf(from, source.element), partOf(to, target.element), place);
      return (list) => expectArray(list).map((item, index) => atPath(index, () => element(readable(item))));
    }
    if (source.kind === "map" && target.kind === "map") {
      const key = this.between(partOf(from, source.key), partOf(to, target.key), place);
      const value = this.between(partOf(from, source.value, 1), partOf(to, target.value, 1), place);
      return (map) =>
        expectEntries(map).map((entry) => ({
          key: entry.within("key", () => key(readable(entry.key))),
          value: entry.within("value", () => value(readable(entry.value))),
        }));
    }
    if (source.kind === "record" && target.kind === "record") return this.record(from, to, place);
    if (source.kind === "choice" && target.kind === "choice") return choiceConverter(this, from, to, place);
    if (source.kind === "enum" && target.kind === "enum") return this.constants(source.symbols, target, place);
    const scalar = scalarConverter(source, to);
    if (scalar) return scalar;
    throw new NoConversion(`${describeType(source)} cannot become ${describeType(target)} by itself`, place.from);
  }

  private record(from: Typed, to: Typed, place: Place): Convert {
    const [fromFields, toFields] = [from, to].map(({ type }) => "fields" in type && type.fields);
    const known = this.open.find((pair) => pair.from === fromFields && pair.to === toFields);
    if (known) return (value) => known.convert(value);
    const pair = { from: fromFields, to: toFields, convert: same };
    this.open.push(pair);
    try {
      return (pair.convert = recordConverter(this, from, to, place));
    } finally {
      this.open.pop();
    }
  }

  private constants(symbols: string[], target: Extract<ValueType, { kind: "enum" }>, place: Place): Convert {
    const fallback = this.avro?.fallbackOf(target.name ?? "");
    const newName = (symbol: string): Value => {
      const path = dotted(place.from, symbol);
      const name = this.rules.newName(path) ?? symbol;
      if (target.symbols.includes(name) || typeof fallback !== "string") return name;
      this.rules.warnings.add(`${path} becomes ${fallback}, the default of the new enum.`);
      return fallback;
    };
    const names = new Map<Value, Value>(symbols.map((symbol) => [symbol, newName(symbol)]));
    return (symbol) => names.get(symbol) ?? symbol;
  }

  /** A branch that has no conversion is refused only if a value is of it. */
  private fromUnion(options: ValueType[], to: Typed, place: Place): Convert {
    const names = branchNames(options);
    if (!names) return this.fromDynamic(to, place);
    const branches = options.map((type) => orRefusal(() => this.between({ type }, to, place)));
    return (value) => {
      if (!isTagged("$class", value)) throw mismatch("a branch of a union", value);
      return branches[names.indexOf(value.$class)](value.value);
    };
  }

  /** As Avro does: the branch of the same type, or else the first that it can be promoted to. */
  private toUnion(from: Typed, options: ValueType[], place: Place): Convert {
    const { kind, name = "" } = from.type;
    const promotions = [
      ["int", "long", "float", "double"],
      ["string", "bytes"],
      ["bytes", "string"],
    ];
    const wider = promotions.flatMap((chain) => (chain.includes(kind) ? chain.slice(chain.indexOf(kind)) : []));
    const alike = options.filter((option) => option.kind === kind);
    const type =
      alike.find((option) => simpleName(option.name ?? "") === simpleName(name)) ??
      (alike.length === 1 ? alike[0] : options.find((option) => wider.includes(option.kind)));
    const $class = type && branchNames(options)?.[options.indexOf(type)];
    if (!type || !$class) throw new NoConversion(`the union has no branch for ${describeType(from.type)}`, place.from);
    const convert = this.between(from, { type }, place);
    return (value) => ({ $class, value: convert(value) });
  }

  /** Inside Kryo, only each value tells its type. */
  private fromDynamic(to: Typed, place: Place): Convert {
    const { kind } = to.type;
    if (kind === "list") return this.byKind({ type: { kind, element: ANY } }, to, place);
    if (kind === "map") return this.byKind({ type: { kind, key: ANY, value: ANY } }, to, place);
    if (kind === "record") return shapelessRecordConverter(this, to, place);
    return (value) => {
      const convert = scalarConverter(shownType(value, to.type), to);
      if (!convert) throw mismatch(describeType(to.type), value);
      return convert(value);
    };
  }
}

/** A type that contains itself is spelled out once, and stands as its name further in. */
function spelledOut(type: ValueType, root: ValueType): ValueType {
  if (type.kind !== "dynamic" || type.name === undefined) return type;
  const found = findType(root, ({ kind, name }) => name === type.name && ["record", "enum", "bytes"].includes(kind));
  return found ?? type;
}

/** What only the job's classes could write can be kept, but not made. */
function carried(from: Typed, to: Typed): Convert {
  if (isSameSerializer(from.declared, to.declared)) return same;
  const keepsBytes = isSameLayout(from.declared, to.declared);
  return (value) => {
    if (value === null || (keepsBytes && isOpaque(value))) return value;
    throw new NoConversion(`${describeType(from.type)} cannot become ${describeType(to.type)} by itself`);
  };
}

function orRefusal(build: () => Convert): Convert {
  try {
    return build();
  } catch (error) {
    if (!(error instanceof NoConversion)) throw error;
    return () => {
      throw new ValueError(error.reason);
    };
  }
}
