/** A type whose serializer snapshot has no body. */
export interface SimpleType {
  /** Less `org.apache.flink.`. */
  snapshotClass: string;
  /** As `Class.getName` gives it. */
  javaClass: string;
  /** Java source for its TypeInformation. */
  typeInfo: string;
  /** The name and the JVM's letter of its primitive form. */
  primitive?: readonly [name: string, letter: string];
}

export function baseSnapshotClass(name: string): string {
  return `api.common.typeutils.base.${name}Serializer$${name.replace("array.", "")}SerializerSnapshot`;
}

function base(name: string, javaClass: string, constant: string, primitive?: SimpleType["primitive"]): SimpleType {
  const typeInfo = /[.(]/.test(constant) ? constant : `Types.${constant}`;
  return { snapshotClass: baseSnapshotClass(name), javaClass, typeInfo, primitive };
}

function window(name: string): SimpleType {
  const path = `streaming.api.windowing.windows.${name}`;
  return {
    snapshotClass: `${path}$Serializer$${name}SerializerSnapshot`,
    javaClass: `org.apache.flink.${path}`,
    typeInfo: `new ${name}.Serializer()`,
  };
}

export const SIMPLE_TYPES = {
  BOOLEAN: base("Boolean", "java.lang.Boolean", "BOOLEAN", ["boolean", "Z"]),
  TINYINT: base("Byte", "java.lang.Byte", "BYTE", ["byte", "B"]),
  SMALLINT: base("Short", "java.lang.Short", "SHORT", ["short", "S"]),
  INT: base("Int", "java.lang.Integer", "INT", ["int", "I"]),
  BIGINT: base("Long", "java.lang.Long", "LONG", ["long", "J"]),
  FLOAT: base("Float", "java.lang.Float", "FLOAT", ["float", "F"]),
  DOUBLE: base("Double", "java.lang.Double", "DOUBLE", ["double", "D"]),
  JAVA_CHAR: base("Char", "java.lang.Character", "CHAR", ["char", "C"]),
  STRING: base("String", "java.lang.String", "STRING"),
  BYTES: base("array.BytePrimitiveArray", "[B", "PrimitiveArrayTypeInfo.BYTE_PRIMITIVE_ARRAY_TYPE_INFO"),
  DECIMAL: base("BigDec", "java.math.BigDecimal", "BIG_DEC"),
  BIG_INTEGER: base("BigInt", "java.math.BigInteger", "BIG_INT"),
  DATE: base("LocalDate", "java.time.LocalDate", "LOCAL_DATE"),
  TIME: base("LocalTime", "java.time.LocalTime", "LOCAL_TIME"),
  TIMESTAMP: base("LocalDateTime", "java.time.LocalDateTime", "LOCAL_DATE_TIME"),
  TIMESTAMP_LTZ: base("Instant", "java.time.Instant", "INSTANT"),
  JAVA_DATE: base("Date", "java.util.Date", "BasicTypeInfo.DATE_TYPE_INFO"),
  SQL_DATE: base("SqlDate", "java.sql.Date", "SQL_DATE"),
  SQL_TIME: base("SqlTime", "java.sql.Time", "SQL_TIME"),
  SQL_TIMESTAMP: base("SqlTimestamp", "java.sql.Timestamp", "SQL_TIMESTAMP"),
  VOID: base("Void", "java.lang.Void", "VOID"),
  TIME_WINDOW: window("TimeWindow"),
  GLOBAL_WINDOW: window("GlobalWindow"),
  VOID_NAMESPACE: {
    snapshotClass: "runtime.state.VoidNamespaceSerializer$VoidNamespaceSerializerSnapshot",
    javaClass: "org.apache.flink.runtime.state.VoidNamespace",
    typeInfo: "VoidNamespaceTypeInfo.INSTANCE",
  } as SimpleType,
};

export type SimpleName = keyof typeof SIMPLE_TYPES;

/** Flink SQL's other names for these types, and Java's. */
export const ALIASES: Record<string, SimpleName> = {
  BOOL: "BOOLEAN",
  BYTE: "TINYINT",
  SHORT: "SMALLINT",
  INTEGER: "INT",
  LONG: "BIGINT",
  VARCHAR: "STRING",
  CHAR: "STRING",
  BINARY: "BYTES",
  VARBINARY: "BYTES",
  DEC: "DECIMAL",
  NUMERIC: "DECIMAL",
  INSTANT: "TIMESTAMP_LTZ",
  TIMEWINDOW: "TIME_WINDOW",
  GLOBALWINDOW: "GLOBAL_WINDOW",
};
