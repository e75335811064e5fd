// Where the JDK's collections and wrappers keep their contents, from their documented serialized forms.
import { extraItems, isJava, javaField, type JavaObject, type JavaValue } from "../../bytes/java-stream-model";

/** The elements of a collection, the keys and values of a map in turn, or the one value inside a wrapper. */
export type Contents = { elements: JavaValue[] } | { keysAndValues: JavaValue[] } | { wrapped: JavaValue };

type Unpack = (object: JavaObject) => Contents | undefined;

const IMMUTABLE_MAP_TAG = 3;

function wrapperOf(...fields: string[]): Unpack {
  return (object) => {
    const wrapped = fields.map((field) => javaField(object, field)).find((value) => value !== undefined);
    return wrapped === undefined ? undefined : { wrapped };
  };
}

function fieldsOf(object: JavaObject, ...names: string[]): JavaValue[] {
  return names.map((name) => javaField(object, name) ?? null);
}

const vector: Unpack = (object) => {
  const [array, count] = fieldsOf(object, "elementData", "elementCount");
  return isJava("array", array) && typeof count === "number"
    ? { elements: [...array.elements].slice(0, count) }
    : undefined;
};

/** `List.of`, `Set.of` and `Map.of`. */
const immutable: Unpack = (object) =>
  (Number(javaField(object, "tag")) & 0xff) === IMMUTABLE_MAP_TAG
    ? { keysAndValues: extraItems(object) }
    : { elements: extraItems(object) };

const RULES: [RegExp, Unpack][] = [
  [/^java\.lang\.(Boolean|Byte|Short|Character|Integer|Long|Double)$/, wrapperOf("value")],
  [/^java\.util\.concurrent\.atomic\.Atomic(Integer|Long|Reference)$/, wrapperOf("value")],
  [/^java\.util\.Arrays\$ArrayList$/, wrapperOf("a")],
  [/^java\.util\.EnumSet\$SerializationProxy$/, wrapperOf("elements")],
  [/^java\.util\.Collections\$(Unmodifiable|Synchronized|Checked)\w+$/, wrapperOf("c", "m")],
  [/^java\.util\.Collections\$Empty(List|Set)$/, () => ({ elements: [] })],
  [/^java\.util\.Collections\$EmptyMap$/, () => ({ keysAndValues: [] })],
  [/^java\.util\.Collections\$Singleton(List|Set)$/, (object) => ({ elements: fieldsOf(object, "element") })],
  [/^java\.util\.Collections\$SingletonMap$/, (object) => ({ keysAndValues: fieldsOf(object, "k", "v") })],
  [
    /^java\.util\.(ArrayList|LinkedList|ArrayDeque|PriorityQueue|(Linked)?HashSet|concurrent\.CopyOnWriteArrayList)$/,
    (object) => ({ elements: extraItems(object) }),
  ],
  // The comparator comes first.
  [/^java\.util\.TreeSet$/, (object) => ({ elements: extraItems(object).slice(1) })],
  [/^java\.util\.(Vector|Stack)$/, vector],
  [/^java\.util\.CollSer$/, immutable],
  [
    /^java\.util\.((Linked|Identity)?HashMap|TreeMap|EnumMap|Hashtable|Properties)$/,
    (object) => ({ keysAndValues: extraItems(object) }),
  ],
  // Two nulls end it.
  [/^java\.util\.concurrent\.ConcurrentHashMap$/, (object) => ({ keysAndValues: extraItems(object).slice(0, -2) })],
];

export function jdkContents(object: JavaObject): Contents | undefined {
  if (!object.className.startsWith("java.")) return undefined;
  const contents = RULES.find(([pattern]) => pattern.test(object.className))?.[1](object);
  return contents && "keysAndValues" in contents && contents.keysAndValues.length % 2 !== 0 ? undefined : contents;
}
