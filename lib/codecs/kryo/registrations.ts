import type { ByteReader } from "../../bytes/reader";
import { readOptionalMap } from "../snapshot";
import { boxOf } from "./java-type";

const BUILT_IN = ["Integer", "String", "Float", "Boolean", "Byte", "Character", "Short", "Long", "Double"];
// Flink: FlinkChillPackageRegistrar. The numbers between these and the built-in ones are Scala's.
const FIRST_CHILL_ID = 73;
const CHILL = [
  ...["util.Arrays$ArrayList", "util.BitSet", "util.PriorityQueue", "util.regex.Pattern", "sql.Date", "sql.Time"],
  ...["sql.Timestamp", "net.URI", "net.InetSocketAddress", "util.UUID", "util.Locale", "text.SimpleDateFormat"],
];
const DEFAULT_SERIALIZER = 0;

/** What a Kryo snapshot says: the numbers that stand for classes, and where the job has serializers of its own. */
export interface Registrations {
  declaredClass: string;
  classById: Map<number, string>;
  idByClass: Map<string, number>;
  /** Classes that the job registers with a serializer. */
  ownSerializers: Set<string>;
  /** Classes that the job gives a serializer for themselves and all below them. */
  inheritedSerializers: Set<string>;
}

/** Whether Kryo has chosen this class's serializer before it hears of the job's default ones. */
export function isPreregistered({ idByClass }: Registrations, className: string): boolean {
  return (idByClass.get(className) ?? Infinity) < FIRST_CHILL_ID + CHILL.length;
}

/**
 * Flink: KryoSerializerSnapshotData, and KryoUtils.applyRegistrations for the numbers.
 *
 *   utf  declared class
 *   map  registrations, each: utf class, int32 kind (0: the default serializer), the serializer
 *   map  default serializers, as objects
 *   map  default serializers, as classes
 */
export function readRegistrations(input: ByteReader): Registrations {
  const declaredClass = input.utf();
  const classById = new Map<number, string>();
  const idByClass = new Map<string, number>();
  const register = (className: string, id: number): void => {
    classById.set(id, className);
    idByClass.set(className, id);
  };
  BUILT_IN.forEach((name, id) => register(`java.lang.${name}`, id));
  CHILL.forEach((name, index) => register(`java.${name}`, FIRST_CHILL_ID + index));

  const ownSerializers = new Set<string>();
  let nextId: number | undefined = FIRST_CHILL_ID + CHILL.length;
  for (const { name, value } of readOptionalMap(input)) {
    const stored = value?.utf() ?? name;
    const className = boxOf(stored) ?? stored;
    if (value?.int32() !== DEFAULT_SERIALIZER) ownSerializers.add(className);
    else if (idByClass.has(className)) continue;
    // Whether a Scala class has a number already depends on the job's class path, and so do all that follow it.
    else if (className.startsWith("scala.")) nextId = undefined;
    if (nextId !== undefined) register(className, nextId++);
  }
  const defaults = [...readOptionalMap(input), ...readOptionalMap(input)];
  const inheritedSerializers = new Set(defaults.map(({ name }) => name));
  return { declaredClass, classById, idByClass, ownSerializers, inheritedSerializers };
}
