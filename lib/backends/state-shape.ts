import { SavescopeError } from "../bytes/errors";
import { conforming } from "../codecs/declared/declare";
import { allTypes, simpleType, wrapped, type DeclaredType } from "../codecs/declared/model";
import { partsOfSnapshot, typeOfSnapshot } from "../codecs/declared/read-snapshot";
import { compositeOf, snapshotOf } from "../codecs/declared/write-snapshot";
import type { BackendContext } from "./keyed";
import type { KeyedState } from "./keyed-header";
import { newKeyedState, newStateMeta } from "./new-meta";
import type { OperatorStateInfo } from "./operator-state";
import type { StateMeta } from "./state-meta";
import { timerStateName } from "./timer-names";

export const KEYED_KINDS = ["value", "list", "map", "reducing", "aggregating"] as const;
export const OPERATOR_KINDS = ["operator-list", "union", "broadcast"] as const;
export type ShapeKind = (typeof KEYED_KINDS)[number] | (typeof OPERATOR_KINDS)[number];

/** What a state descriptor says, in the type language. */
export interface StateShape {
  name: string;
  kind: ShapeKind;
  /** Of the value, a list's elements or a map's values, without the time to live. */
  type: DeclaredType;
  /** Of the keys of a map or broadcast state. */
  keyType?: DeclaredType;
  /** Absent for state that belongs to the key alone. */
  windowType?: DeclaredType;
  ttl?: boolean;
}

const MODES = {
  "operator-list": ["split", "SPLIT_DISTRIBUTE"],
  union: ["union", "UNION"],
  broadcast: ["broadcast", "BROADCAST"],
} as const;

export function isKeyedKind(kind: ShapeKind): boolean {
  return (KEYED_KINDS as readonly string[]).includes(kind);
}

export function isVoidNamespace(type: DeclaredType): boolean {
  return type.kind === "simple" && type.name === "VOID_NAMESPACE";
}

/** The type of the stored values, with the time to live around it. */
export function storedTypeOf({ type, ttl }: Pick<StateShape, "type" | "ttl">): DeclaredType {
  return ttl ? wrapped("TTL", type) : type;
}

export function splitTtl(stored: DeclaredType): Pick<StateShape, "type" | "ttl"> {
  return stored.kind === "TTL" ? { type: stored.parts[0], ttl: true } : { type: stored, ttl: false };
}

function expectSound({ name, kind, type, keyType, windowType, ttl }: StateShape): void {
  const refuse = (problem: string, remedy?: string): never => {
    throw new SavescopeError({ problem: `the ${kind} state "${name}" ${problem}`, remedy });
  };
  const hasKeys = kind === "map" || kind === "broadcast";
  if (hasKeys && !keyType) refuse('needs a "keyType", the type of its keys');
  if (!hasKeys && keyType) refuse('takes no "keyType"', "The type of the operator's keys is given in addOperator.");
  if (!isKeyedKind(kind) && (windowType || ttl)) refuse("is not keyed, so it can have no window and no time to live");
  for (const part of [type, keyType ?? [], windowType ?? []].flat()) {
    if (allTypes(part).some((inner) => inner.kind === "TTL")) refuse("can have a time to live only around its value");
  }
}

export function declareKeyedState(shape: StateShape, context: BackendContext): KeyedState {
  expectSound(shape);
  const { name, kind, keyType, windowType = simpleType("VOID_NAMESPACE") } = shape;
  const stored = storedTypeOf(shape);
  const whole = keyType ? wrapped("MAP", keyType, stored) : kind === "list" ? wrapped("LIST", stored) : stored;
  const state = newKeyedState(
    { name, kind: "key-value", options: new Map([["KEYED_STATE_TYPE", kind.toUpperCase()]]) },
    { VALUE_SERIALIZER: snapshotOf(whole), NAMESPACE_SERIALIZER: snapshotOf(windowType) },
    // A codec that the user gave for the stored state is not one for its new type.
    { ...context, overrides: { ...context.overrides, forState: undefined } },
  );
  const entryKey = state.entryKey && keyType && conforming(state.entryKey, keyType);
  return { ...state, value: conforming(state.value, stored), entryKey };
}

export function declareOperatorState(shape: StateShape, context: BackendContext): OperatorStateInfo {
  expectSound(shape);
  const { name, kind, type, keyType } = shape;
  const [mode, option] = MODES[kind as keyof typeof MODES];
  const options = new Map([["OPERATOR_STATE_DISTRIBUTION_MODE", option]]);
  const snapshots = { VALUE_SERIALIZER: snapshotOf(type), ...(keyType && { KEY_SERIALIZER: snapshotOf(keyType) }) };
  const meta = newStateMeta({ name, kind: keyType ? "broadcast" : "operator-list", options }, snapshots, context);
  const [key, value] = ["KEY_SERIALIZER", "VALUE_SERIALIZER"].map((role) => meta.serializers.get(role)?.codec);
  return {
    name,
    mode,
    value: conforming(value as OperatorStateInfo["value"], type),
    ...(key && keyType && { key: conforming(key, keyType) }),
    meta,
  };
}

/** The two queues of a timer service, which Flink always makes together. `key` is the operator's key's snapshot. */
export function declareTimerStates(
  service: string,
  key: Uint8Array,
  windowType: DeclaredType | undefined,
  context: BackendContext,
): KeyedState[] {
  const timer = compositeOf("TIMER", [key, snapshotOf(windowType ?? simpleType("VOID_NAMESPACE"))]);
  return (["processing", "event"] as const).map((domain) => {
    const name = timerStateName({ domain, service });
    return newKeyedState({ name, kind: "timers", options: new Map() }, { VALUE_SERIALIZER: timer }, context);
  });
}

function storedSnapshot({ name, serializers }: StateMeta, role: string): Uint8Array {
  const snapshot = serializers.get(role)?.snapshot;
  if (!snapshot) throw new SavescopeError({ problem: `the snapshot lacks the ${role} of the state "${name}"` });
  return snapshot;
}

/** A stored state in the type language. */
export function shapeOf(state: KeyedState | OperatorStateInfo): StateShape {
  const { name, meta } = state;
  const whole = storedSnapshot(meta, "VALUE_SERIALIZER");
  if ("mode" in state) {
    const kind = state.mode === "split" ? "operator-list" : state.mode;
    const keyType = kind === "broadcast" ? typeOfSnapshot(storedSnapshot(meta, "KEY_SERIALIZER")) : undefined;
    return { name, kind, type: typeOfSnapshot(whole), keyType };
  }
  const { kind } = state;
  const parts = kind === "list" || kind === "map" ? partsOfSnapshot(whole) : [whole];
  if (kind === "timers" || meta.kind !== "key-value" || !parts || !meta.options.has("KEYED_STATE_TYPE")) {
    throw new SavescopeError({ problem: `the state "${name}" has no type that could be spelled` });
  }
  const value = parts[parts.length - 1];
  const hasTtl = typeOfSnapshot(value).kind === "TTL";
  const window = typeOfSnapshot(storedSnapshot(meta, "NAMESPACE_SERIALIZER"));
  return {
    name,
    kind,
    type: typeOfSnapshot(hasTtl ? (partsOfSnapshot(value) as Uint8Array[])[1] : value),
    keyType: kind === "map" ? typeOfSnapshot(parts[0]) : undefined,
    windowType: isVoidNamespace(window) ? undefined : window,
    ttl: hasTtl,
  };
}
