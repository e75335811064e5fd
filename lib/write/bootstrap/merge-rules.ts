import { SavescopeError } from "../../bytes/errors";
import { expectDecimal, formatDecimal, rescale } from "../../values/decimal";
import { doubleValue, expectBigInt, expectDouble, expectEntries, floatValue } from "../../values/expect";
import { valueIdentity } from "../../values/identity";
import { expectDateTime, expectInstant, instantOfDateTime } from "../../values/time";
import { describeType, type ValueType } from "../../values/type";
import { isOpaque, type Value, type ValueObject } from "../../values/value";
import { ValueError } from "../../values/value-error";
import { MERGE_RULES, type ImportChange, type MergeRule } from "./schemas";

const WHOLE = ["byte", "short", "int", "long", "bigint"];
const NUMBERS = [...WHOLE, "float", "double", "decimal"];

export function ruleFor(given: ImportChange["onDuplicate"], state: string): MergeRule {
  if (typeof given !== "object") return given ?? "error";
  return Object.hasOwn(given, state) ? given[state] : "error";
}

function bare(type: ValueType): ValueType {
  return type.kind === "record" && type.role === "ttl" ? type.fields[0].type : type;
}

function applies(rule: MergeRule, { kind }: ValueType): boolean {
  if (rule === "append") return kind === "list" || kind === "map";
  if (rule === "sum") return NUMBERS.includes(kind);
  return (rule !== "min" && rule !== "max") || [...NUMBERS, "date", "datetime", "instant"].includes(kind);
}

/** The way out of a duplicate, with the rules that this type can take. */
export function mergeRemedy(type: ValueType): string {
  const rules = MERGE_RULES.filter((rule) => rule !== "error" && applies(rule, bare(type))).map((rule) => `"${rule}"`);
  return `Say how to merge with "onDuplicate": ${rules.join(", ")}. Stored state counts as the first.`;
}

function atOneScale(values: Value[]): { scale: number; digits: bigint[] } {
  const decimals = values.map(expectDecimal);
  const scale = Math.max(...decimals.map((decimal) => decimal.scale));
  const digits = decimals.map((decimal) => rescale(decimal, scale));
  if (!digits.every((part) => part !== undefined)) throw new ValueError("these decimals are too far apart to merge");
  return { scale, digits };
}

function comparable(values: Value[], { kind }: ValueType): (number | bigint)[] {
  if (kind === "decimal") return atOneScale(values).digits;
  if (NUMBERS.includes(kind)) return WHOLE.includes(kind) ? values.map(expectBigInt) : values.map(expectDouble);
  return values.map((value) => {
    const local = kind === "date" ? `${value as string}T00:00` : value;
    const { seconds, nanos } = kind === "instant" ? expectInstant(value) : instantOfDateTime(expectDateTime(local));
    return seconds * 1_000_000_000n + BigInt(nanos);
  });
}

function sum(a: Value, b: Value, { kind }: ValueType): Value {
  if (WHOLE.includes(kind)) return expectBigInt(a) + expectBigInt(b);
  if (kind === "double") return doubleValue(expectDouble(a) + expectDouble(b));
  if (kind === "float") return floatValue(Math.fround(Math.fround(expectDouble(a)) + Math.fround(expectDouble(b))));
  const { scale, digits } = atOneScale([a, b]);
  return formatDecimal({ unscaled: digits[0] + digits[1], scale });
}

/** What two values of one key come to. A sum that overflows is left for the codec to refuse. */
export function mergeValues(rule: Exclude<MergeRule, "error">, earlier: Value, later: Value, type: ValueType): Value {
  if (rule === "first" || rule === "last") return rule === "first" ? earlier : later;
  if (!applies(rule, bare(type)) || isOpaque(earlier) || isOpaque(later)) {
    const problem = `"${rule}" cannot merge ${applies(rule, bare(type)) ? "opaque bytes" : describeType(type)}`;
    throw new SavescopeError({ problem, remedy: `${mergeRemedy(type)} It can be given for each state by name.` });
  }
  if (earlier === null || later === null) return earlier ?? later;
  if (bare(type) !== type) {
    const [a, b] = [earlier, later] as ValueObject[];
    const lastAccess = mergeValues("max", a.lastAccess, b.lastAccess, { kind: "long" });
    return { value: mergeValues(rule, a.value, b.value, bare(type)), lastAccess };
  }
  if (rule === "sum") return sum(earlier, later, type);
  if (type.kind === "list") return [earlier, later].flat();
  if (type.kind === "map") {
    const entries = [earlier, later].flatMap(expectEntries);
    return [...new Map(entries.map(({ key, value }) => [valueIdentity(key), { key, value }])).values()];
  }
  const [a, b] = comparable([earlier, later], type);
  return (rule === "min" ? b < a : b > a) ? later : earlier;
}
