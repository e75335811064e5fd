import { equalBytes } from "../../bytes/bytes";
import { ByteReader } from "../../bytes/reader";
import { allTypes, mapInnerTypes, type DeclaredType, type PojoType } from "../../codecs/declared/model";
import { FLINK_PACKAGE, OTHERS } from "../../codecs/declared/snapshot-classes";
import { snapshotOf } from "../../codecs/declared/write-snapshot";
import { simpleName } from "../../values/type";

const ANY_CLASS = "C";
const KNOWN_TO_KRYO = /^(java|scala|org\.apache\.flink)\./;

/** The class that a Kryo serializer is declared for, also where it has no spelling but `STORED`. */
export function kryoClassOf(type: DeclaredType): string | undefined {
  if (type.kind !== "STORED") return type.kind === "KRYO" ? type.className : undefined;
  const input = new ByteReader(type.snapshot);
  if (input.utf() !== FLINK_PACKAGE + OTHERS.KRYO[0]) return undefined;
  input.int32();
  return input.utf();
}

/** Kryo's bytes mean what their job's registrations say, so a part that stays Kryo of its class keeps those. */
export function withStoredKryo(type: DeclaredType, old: DeclaredType): DeclaredType {
  if (type.kind !== "KRYO") return mapInnerTypes(type, (inner) => withStoredKryo(inner, old));
  const stored = allTypes(old).find((part) => kryoClassOf(part) === type.className);
  return stored ? { ...stored, notNull: type.notNull } : type;
}

/** Without the class names that no value holds. Values name their subclass, or number it if it is registered. */
function anonymous(type: DeclaredType): DeclaredType {
  const inner = mapInnerTypes(type, anonymous);
  switch (inner.kind) {
    case "POJO": {
      const named = (list: "registered" | "subclasses", shorten: (name: string) => string): PojoType[] =>
        (type as PojoType)[list].map(({ className }, index) => ({
          ...inner[list][index],
          className: shorten(className),
        }));
      return {
        ...inner,
        className: ANY_CLASS,
        registered: named("registered", simpleName),
        subclasses: named("subclasses", String),
      };
    }
    case "ENUM":
    case "AVRO":
    case "TUPLE":
      return { ...inner, className: ANY_CLASS };
    case "KRYO":
      return KNOWN_TO_KRYO.test(inner.className) ? inner : { kind: "KRYO", className: ANY_CLASS };
    default:
      return inner;
  }
}

function setsScale(type: DeclaredType): boolean {
  return allTypes(type).some((part) => part.kind === "simple" && part.precision !== undefined);
}

export function isSameSerializer(from: DeclaredType | undefined, to: DeclaredType | undefined): boolean {
  return !!from && !!to && !setsScale(to) && equalBytes(snapshotOf(from), snapshotOf(to));
}

/** Whether every value has the same bytes in both types, since at most classes have moved. */
export function isSameLayout(from: DeclaredType | undefined, to: DeclaredType | undefined): boolean {
  return !!from && !!to && isSameSerializer(anonymous(from), anonymous(to));
}
