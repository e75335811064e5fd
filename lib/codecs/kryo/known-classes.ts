import { expectFields, expectInt, expectString } from "../../values/expect";
import { atPath } from "../../values/value-error";
import { combineHash, stringHash } from "../java-hash";
import { objectBody, type Body, type ListBody, type MapBody } from "./body";
import { javaType, OBJECT, typeVariable } from "./java-type";
import { scalarBodies } from "./scalars";
import { timeBodies } from "./time";
import type { Generation } from "./wire";

const util = (...names: string[]): string[] => names.map((name) => `java.util.${name}`);
const COLLECTION = ["java.lang.Iterable", ...util("Collection")];
const LIST = [...COLLECTION, ...util("List")];
const QUEUE = [...COLLECTION, ...util("Queue")];
const SET = [...COLLECTION, ...util("Set")];
const SORTED_SET = [...SET, ...util("SortedSet", "NavigableSet")];
const MAP = util("Map");
const SORTED_MAP = [...MAP, ...util("SortedMap", "NavigableMap")];
const CONCURRENT_MAP = [...MAP, ...util("concurrent.ConcurrentMap")];
const TUPLE = "org.apache.flink.api.java.tuple.Tuple";

/** Nearly any class may stand where one of these is declared. */
export const UNIVERSAL_TYPES = new Set([OBJECT.name, "java.io.Serializable", "java.lang.Comparable"]);
export const LIST_TYPES = new Set([...LIST, ...QUEUE, ...SORTED_SET, ...util("Deque", "EnumSet")]);
export const MAP_TYPES = new Set([...SORTED_MAP, ...CONCURRENT_MAP]);

/** Types that are declared, but that no object has as its own class. */
export const ABSTRACT_TYPES = new Set([
  ...UNIVERSAL_TYPES,
  ...LIST_TYPES,
  ...MAP_TYPES,
  ...[
    "java.lang.Number",
    "java.lang.CharSequence",
    "java.lang.Enum",
    "java.time.ZoneId",
    "java.util.Comparator",
    TUPLE,
  ],
]);

function list(supers: string[], traits: Partial<ListBody> = {}): ListBody {
  return { kind: "list", supers, unique: supers.includes("java.util.Set"), ...traits };
}

function map(supers: string[], traits: Partial<MapBody> = {}): MapBody {
  return { kind: "map", supers, ...traits };
}

/** By their names within java.util. */
function containers(generation: Generation): Record<string, Body> {
  const isOld = generation === 2;
  const immutable = { isFinal: true, noNulls: true, nullFree: !isOld, unrestorable: isOld };
  const fixed = (size: number): { size: number; alwaysTagged: true } => ({ size, alwaysTagged: true });
  const unrestorable = true;
  return {
    ArrayList: list(LIST),
    LinkedList: list([...LIST, ...QUEUE, ...util("Deque")]),
    Vector: list(LIST),
    Stack: list([...LIST, ...util("Vector")]),
    ArrayDeque: list([...QUEUE, ...util("Deque")], { noNulls: true }),
    PriorityQueue: list(QUEUE, { sorted: true, noNulls: true, alwaysTagged: isOld }),
    HashSet: list(SET),
    LinkedHashSet: list([...SET, ...util("HashSet")]),
    TreeSet: list(SORTED_SET, { sorted: true, noNulls: true }),
    RegularEnumSet: list([...SET, ...util("EnumSet")], { layout: "enum-set", noNulls: true }),
    JumboEnumSet: list([...SET, ...util("EnumSet")], { layout: "enum-set", noNulls: true }),
    Arrays$ArrayList: list(LIST, isOld ? { layout: "as-list", alwaysTagged: true } : {}),
    "concurrent.CopyOnWriteArrayList": list(LIST),
    "concurrent.ConcurrentLinkedQueue": list(QUEUE, { noNulls: true }),
    HashMap: map(MAP),
    LinkedHashMap: map([...MAP, ...util("HashMap")]),
    Hashtable: map(MAP, { noNulls: true }),
    TreeMap: map(SORTED_MAP, { sorted: true }),
    "concurrent.ConcurrentHashMap": map(CONCURRENT_MAP, { noNulls: true }),
    "concurrent.ConcurrentSkipListMap": map([...SORTED_MAP, ...CONCURRENT_MAP], { noNulls: true, sorted: !isOld }),
    Collections$EmptyList: list(LIST, fixed(0)),
    Collections$EmptySet: list(SET, fixed(0)),
    Collections$EmptyMap: map(MAP, fixed(0)),
    Collections$SingletonList: list(LIST, fixed(1)),
    Collections$SingletonSet: list(SET, fixed(1)),
    Collections$SingletonMap: map(MAP, fixed(1)),
    Collections$UnmodifiableList: list(LIST, { unrestorable }),
    Collections$UnmodifiableRandomAccessList: list(LIST, { unrestorable }),
    Collections$UnmodifiableSet: list(SET, { unrestorable }),
    Collections$UnmodifiableMap: map(MAP, { unrestorable }),
    ImmutableCollections$List12: list(LIST, immutable),
    ImmutableCollections$ListN: list(LIST, immutable),
    ImmutableCollections$Set12: list(SET, immutable),
    ImmutableCollections$SetN: list(SET, immutable),
    ImmutableCollections$Map1: map(MAP, immutable),
    ImmutableCollections$MapN: map(MAP, immutable),
  };
}

/** The old Kafka consumer's. It caches its hashCode in a field, which must follow the other two. */
const kafkaTopicPartition = objectBody(
  { topic: javaType("java.lang.String"), partition: javaType("int"), cachedHash: javaType("int") },
  {
    isFinal: true,
    view: {
      type: {
        kind: "record",
        fields: [
          { name: "topic", type: { kind: "string" } },
          { name: "partition", type: { kind: "int" } },
        ],
      },
      show: ({ topic, partition }) => ({ topic, partition }),
      parse(value) {
        const fields = expectFields(value, ["topic", "partition"]);
        const topic = atPath("topic", () => expectString(fields.topic));
        const partition = atPath("partition", () => expectInt(fields.partition));
        return { topic, partition, cachedHash: combineHash(stringHash(topic), partition) };
      },
    },
  },
);

function tuple(arity: number): Body {
  const typeParameters = Array.from({ length: arity }, (_, index) => `T${index}`);
  const fields = Object.fromEntries(typeParameters.map((name, index) => [`f${index}`, typeVariable(name)]));
  return objectBody(fields, { typeParameters, supers: [TUPLE] });
}

function objects(generation: Generation): Record<string, Body> {
  const comparator = objectBody({}, { supers: util("Comparator") });
  const optional = objectBody({ value: typeVariable("T") }, { isFinal: true, typeParameters: ["T"] });
  // Kryo 5 has a serializer for it, which always writes the class of the content.
  const untyped = optional.fields.map((field) => ({ ...field, wireType: OBJECT }));
  return {
    ...Object.fromEntries(Array.from({ length: 25 }, (_, index) => [`${TUPLE}${index + 1}`, tuple(index + 1)])),
    "java.util.Optional": generation === 5 ? { ...optional, storedOrder: untyped } : optional,
    "java.util.concurrent.atomic.AtomicInteger": objectBody({ value: javaType("int") }),
    "java.util.concurrent.atomic.AtomicLong": objectBody({ value: javaType("long") }),
    "java.util.Collections$ReverseComparator": comparator,
    "java.lang.String$CaseInsensitiveComparator": comparator,
    "org.apache.flink.streaming.connectors.kafka.internals.KafkaTopicPartition": kafkaTopicPartition,
  };
}

function knownClasses(generation: Generation): ReadonlyMap<string, Body> {
  const inUtil = Object.entries(containers(generation)).map(([name, body]) => [`java.util.${name}`, body] as const);
  const others = { ...scalarBodies(generation), ...timeBodies(generation), ...objects(generation) };
  return new Map([...inUtil, ...Object.entries(others)]);
}

/** The classes that need no schema. */
export const KNOWN_CLASSES: Record<Generation, ReadonlyMap<string, Body>> = { 2: knownClasses(2), 5: knownClasses(5) };
