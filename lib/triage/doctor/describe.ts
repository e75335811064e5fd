import { listNames } from "../../bytes/errors";
import { readConnector } from "../../tables/connector-state";
import { isAboutContent, type Operator } from "../../tables/operator";
import { describeType } from "../../values/type";
import type { NamedOperator } from "./model";
import { hasState, keyOf, statesOf } from "./states";

/** Flink's own operators, by the names that they give their states. The first row whose names are all there wins. */
const BUILT_IN: [description: string, ...states: string[]][] = [
  ["SQL interval join", "IntervalJoinLeftCache"],
  ["SQL window join", "left-records", "_timer_state/event_window-timers"],
  ["SQL join", "left-records"],
  ["SQL temporal join", "left", "right", "next-index"],
  ["SQL over aggregate", "accState", "inputState"],
  ["SQL group aggregate", "accState"],
  ["SQL session window aggregate", "window-aggs", "session-window-mapping"],
  ["SQL window aggregate", "window-aggs"],
  ["SQL window top-N", "window_rank"],
  ["SQL window deduplication", "window_deduplicate"],
  ["SQL deduplication or changelog normalization", "deduplicate-state"],
  ["SQL deduplication", "existsState"],
  ["SQL top-N", "data-state-with-append"],
  ["SQL top-N", "data-state-with-update"],
  ["SQL top-N", "data-state", "sorted-map"],
  ["SQL top-1", "Top1-Rank-State"],
  ["SQL first-N", "counterState"],
  ["SQL upsert materializer", "rowToSqnState"],
  ["Pattern matching (CEP or MATCH_RECOGNIZE)", "nfaStateName"],
  ["Session window", "window-contents", "merging-window-set"],
  ["Window", "window-contents"],
  ["Interval join", "LEFT_BUFFER"],
  ["Async I/O", "_async_wait_operator_state_"],
  ["Keyed reduce", "_op_state"],
];

/** Undefined for an operator that is no connector that we know, or whose state cannot be read. */
export async function connectorIfAny(operator: Operator): ReturnType<typeof readConnector> {
  return readConnector(operator).catch((error: unknown) => {
    if (isAboutContent(error)) return undefined;
    throw error;
  });
}

async function describe(operator: Operator): Promise<string> {
  if (operator.state.finished) return "Finished, with no state";
  if (!hasState(operator)) return "No state";
  const connector = await connectorIfAny(operator);
  if (connector && connector.kind !== "other") return connector.summary;
  const [states, key] = [await statesOf(operator), await keyOf(operator)];
  const names = new Set(states.map(({ name }) => name));
  const keyedBy = key && `keyed by ${describeType(key.codec.type)}`;
  const builtIn = BUILT_IN.find(([, ...needed]) => needed.every((name) => names.has(name)))?.[0];
  if (builtIn) return [builtIn, keyedBy].filter(Boolean).join(", ");
  const own = states.filter(({ kind }) => kind !== "timers").map(({ name }) => name);
  const isBroadcast = states.some(({ kind }) => kind === "broadcast");
  const role = names.has("SourceReaderState")
    ? "Source"
    : names.has("writer_raw_states")
      ? "Sink"
      : `${isBroadcast ? "Broadcast function" : "Function"}${keyedBy ? ` ${keyedBy}` : ""}`;
  if (own.length > 0) return `${role}, with ${listNames(own, 4)}`;
  return key ? `${role}, with timers only` : operator.state.coordinator ? "Coordinator state only" : "Unreadable state";
}

const DESCRIPTIONS = new WeakMap<Operator, string>();

/** Who an operator is: by its UID where that is known, and by its states in any case. */
export async function identify(operator: Operator): Promise<NamedOperator> {
  const description = DESCRIPTIONS.get(operator) ?? (await describe(operator));
  DESCRIPTIONS.set(operator, description);
  const { hash, uid, name } = operator.state;
  return { hash, uid: uid ?? operator.knownUid ?? null, name, description, hasState: hasState(operator) };
}

/** For the middle of a sentence. */
export function mention(operator: Operator | NamedOperator): string {
  const { hash, uid, name } = "state" in operator ? operator.state : operator;
  const known = uid ?? ("state" in operator ? operator.knownUid : undefined) ?? name;
  return known === null ? hash : `"${known}"`;
}
