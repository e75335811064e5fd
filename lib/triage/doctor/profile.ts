import type { KeyedSource } from "../../backends/keyed";
import { splitStateKey } from "../../backends/state-key";
import { toHex } from "../../bytes/bytes";
import { groupsIn } from "../../metadata/key-groups";
import { errand } from "../../tables/errands";
import { isAboutContent, type Operator } from "../../tables/operator";
import type { ValueType } from "../../values/type";
import { connectorIfAny, identify } from "./describe";
import type { NamedOperator } from "./model";
import { keyOf, statesOf } from "./states";

/** The shape of an operator's state: what stays the same when only its hash changes. */
export interface Profile {
  operator: Operator;
  named: NamedOperator;
  key?: string;
  /** By kind and name, the types. */
  states: Map<string, string>;
  connector?: { kind: string; topics: string };
}

const SAMPLED_ENTRIES = 20_000;

/** SQL rows go by position, and the planner names their fields anew with each plan. */
function signature(type: ValueType): string {
  switch (type.kind) {
    case "list":
      return `[${signature(type.element)}]`;
    case "map":
      return `{${signature(type.key)}:${signature(type.value)}}`;
    case "record": {
      const isNamed = type.role === "pojo" || type.role === "avro";
      const fields = type.fields.map((field) => (isNamed ? `${field.name} ` : "") + signature(field.type));
      return `${type.role}${isNamed ? ` ${type.name}` : ""}(${fields.join()})`;
    }
    case "choice":
      return type.options.map((option) => signature(option.type)).join("|");
    case "union":
      return type.options.map(signature).join("|");
    case "decimal":
      return `decimal(${type.precision},${type.scale})`;
    default:
      return `${type.kind} ${type.name ?? ""}`;
  }
}

export async function profileOf(operator: Operator): Promise<Profile> {
  const [all, key, connector] = [await statesOf(operator), await keyOf(operator), await connectorIfAny(operator)];
  // Nearly every keyed operator has timer queues, so they tell two apart only where there is nothing else.
  const telling = all.some(({ kind }) => kind !== "timers") ? all.filter(({ kind }) => kind !== "timers") : all;
  const states = new Map(
    telling.map(({ name, kind, info }) => {
      const codecs = "mode" in info ? [info.key, info.value] : [info.namespace, info.entryKey, info.value];
      return [`${kind} ${name}`, codecs.map((codec) => codec && signature(codec.type)).join(" / ")];
    }),
  );
  if (operator.state.coordinator) states.set("coordinator coordinator", "");
  const topics = [...new Set(connector?.partitions.map(({ topic }) => topic))].sort().join();
  return {
    operator,
    named: await identify(operator),
    key: key && signature(key.codec.type),
    states,
    connector: connector && connector.kind !== "other" ? { kind: connector.kind, topics } : undefined,
  };
}

async function* keysIn(source: KeyedSource): AsyncGenerator<string[]> {
  const { key, states } = source.header;
  for (const keyGroup of groupsIn(source.range)) {
    for await (const batch of source.entries(keyGroup))
      yield batch.map((entry) => toHex(splitStateKey(key.codec, states[entry.stateId], entry.key).key));
  }
}

/** The keys of the first key groups. Two runs of one operator tend to share them, and two operators less so. */
export const SAMPLE_KEYS = errand("triage.sample-keys", async (operator, _: undefined, signal) => {
  const keys = new Set<string>();
  let entries = 0;
  try {
    for (const source of (await operator.keyed()).sources.values()) {
      for await (const batch of keysIn(source)) {
        signal?.throwIfAborted();
        for (const key of batch) keys.add(key);
        if ((entries += batch.length) >= SAMPLED_ENTRIES) return keys;
      }
    }
  } catch (error) {
    if (!isAboutContent(error)) throw error;
  }
  return keys;
});
