import { enrolState } from "../../backends/combine";
import type { KeyedState } from "../../backends/keyed-header";
import { declareTimerStates } from "../../backends/state-shape";
import { timerStateName } from "../../backends/timer-names";
import { toHex } from "../../bytes/bytes";
import { SavescopeError } from "../../bytes/errors";
import type { DeclaredType } from "../../codecs/declared/model";
import { parseType } from "../../codecs/declared/parse";
import { tableKindOf } from "../../tables/keyed-operator";
import type { OperatorPlan } from "../operator-plan";
import { transformKeyed } from "../reshape";

const USER_TIMERS = "user-timers";

function hasService(states: readonly KeyedState[], service: string): boolean {
  const names = (["event", "processing"] as const).map((domain) => timerStateName({ domain, service }));
  return names.every((name) => states.some((state) => state.name === name));
}

/** Declares both domains of a timer service, unless the operator has it. With no window, timers belong to the key. */
export async function ensureTimerService(
  plan: OperatorPlan,
  service: string,
  windowType?: string | DeclaredType,
): Promise<void> {
  if (hasService((await plan.keyed()).states, service)) return;
  const window = typeof windowType === "string" ? parseType(windowType) : windowType;
  await transformKeyed(plan, ({ header }) => {
    const states = [...header.states];
    const queues = declareTimerStates(service, header.key.snapshot, window, plan.source.context);
    for (const queue of queues) enrolState(states, queue);
    return { header: { ...header, states } };
  });
}

/** The one type of window that the operator's states have. */
function windowTypeOf(states: readonly KeyedState[]): DeclaredType {
  const snapshots = states
    .filter((state) => tableKindOf(state) === "windows")
    .flatMap(({ meta }) => meta.serializers.get("NAMESPACE_SERIALIZER")?.snapshot ?? []);
  if (new Set(snapshots.map(toHex)).size === 1) return { kind: "STORED", snapshot: snapshots[0] };
  const remedy = 'Declare the state of its windows first, with addState and "windowType".';
  throw new SavescopeError({ problem: "nothing tells the type of this timer's window", remedy });
}

/**
 * Makes room for a timer on an operator that has no timer service, and gives the warnings for that. Where the job that
 * wrote the operator had other services, an unknown one is more likely a slip, and is left to be refused.
 */
export async function prepareForTimer(
  plan: OperatorPlan,
  { service = USER_TIMERS, window }: { service?: string; window?: unknown },
): Promise<string[]> {
  const { states } = await plan.keyed();
  if (hasService(states, service)) return [];
  const stored = [...(await plan.original.keyed()).sources.values()].flatMap(({ header }) => header.states);
  const hasRawState = plan.original.state.subtasks.some(({ rawKeyed }) => rawKeyed);
  if (hasRawState || stored.some(({ kind }) => kind === "timers")) return [];

  const hasWindow = window !== undefined && window !== null;
  if (hasWindow && service === USER_TIMERS) {
    const remedy = `Leave "window" out, or give the window operator's "service": "window-timers".`;
    throw new SavescopeError({ problem: `the timers of "${USER_TIMERS}" have no window`, remedy });
  }
  await ensureTimerService(plan, service, hasWindow ? windowTypeOf(states) : undefined);
  if (stored.length === 0 && (service === USER_TIMERS || service === "window-timers")) return [];
  return [`This operator had no timer service "${service}". The timer fires only if the restoring job has one.`];
}
