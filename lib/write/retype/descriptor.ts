import type { StateShape } from "../../backends/state-shape";
import { javaClassSource, javaTypeOf, typeInfoOf } from "../../codecs/declared/java";
import { allTypes, type DeclaredType } from "../../codecs/declared/model";

const KINDS: Record<StateShape["kind"], { descriptor: string; state: string; getter: string; functionName?: string }> =
  {
    value: { descriptor: "Value", state: "Value", getter: "getRuntimeContext().getState" },
    list: { descriptor: "List", state: "List", getter: "getRuntimeContext().getListState" },
    map: { descriptor: "Map", state: "Map", getter: "getRuntimeContext().getMapState" },
    reducing: {
      descriptor: "Reducing",
      state: "Reducing",
      getter: "getRuntimeContext().getReducingState",
      functionName: "reduceFunction",
    },
    aggregating: {
      descriptor: "Aggregating",
      state: "Aggregating",
      getter: "getRuntimeContext().getAggregatingState",
      functionName: "aggregateFunction",
    },
    "operator-list": { descriptor: "List", state: "List", getter: "context.getOperatorStateStore().getListState" },
    union: { descriptor: "List", state: "List", getter: "context.getOperatorStateStore().getUnionListState" },
    broadcast: { descriptor: "Map", state: "Broadcast", getter: "context.getBroadcastState" },
  };

/** These have a serializer, but no TypeInformation. */
function isWindowOperators(type: DeclaredType): boolean {
  return type.kind === "STREAM_RECORD" || (type.kind === "simple" && type.name.endsWith("_WINDOW"));
}

/** Java source with which a job declares this state, and so restores it. */
export function javaDescriptor({ name, kind, type, keyType, windowType, ttl }: StateShape): string {
  const { descriptor, state, getter, functionName } = KINDS[kind];
  const types = keyType ? [keyType, type] : [type];
  if (types.flatMap(allTypes).some(isWindowOperators)) return `// Flink's window operator declares "${name}" itself.`;
  const generics = types.map(javaTypeOf).join(", ");
  const isAggregating = kind === "aggregating";
  const parameters = [JSON.stringify(name), functionName ?? [], types.map(typeInfoOf)].flat().join(", ");
  const pojos = types.flatMap(allTypes).filter((inner) => inner.kind === "POJO");
  const classes = new Map(pojos.map((pojo) => [pojo.className, `${javaClassSource(pojo)}\n`]));
  return [
    ...classes.values(),
    `${descriptor}StateDescriptor<${isAggregating ? `IN, ${generics}, OUT` : generics}> descriptor =`,
    `    new ${descriptor}StateDescriptor<>(${parameters});`,
    ...(ttl ? ["descriptor.enableTimeToLive(StateTtlConfig.newBuilder(timeToLive).build());"] : []),
    windowType
      ? `// Kept for each ${javaTypeOf(windowType)}, by the window operator or through context.windowState().`
      : `${state}State<${isAggregating ? "IN, OUT" : generics}> state = ${getter}(descriptor);`,
  ].join("\n");
}
