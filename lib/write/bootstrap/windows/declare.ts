import type { KeyedState } from "../../../backends/keyed-header";
import { shapeOf, type ShapeKind } from "../../../backends/state-shape";
import { timerStateName } from "../../../backends/timer-names";
import { SavescopeError } from "../../../bytes/errors";
import { printType } from "../../../codecs/declared/print";
import { typeOfSnapshot } from "../../../codecs/declared/read-snapshot";
import { snapshotOf } from "../../../codecs/declared/write-snapshot";
import type { PlanContext } from "../../operation";
import type { OperatorPlan } from "../../operator-plan";
import { plannedKeyed } from "../../reshape";
import { addState } from "../../retype/add";
import { resolveType } from "../../retype/resolve";
import { ensureTimerService } from "../../retype/timer-service";
import type { WindowsChange } from "../schemas";
import { isNewOperator } from "../widen";
import type { WindowSettings } from "./settings";

// The names that Flink's WindowOperator and CountTrigger give their states.
const CONTENTS = "window-contents";
const COUNT = "count";
const MERGING_SET = "merging-window-set";
const SERVICE = "window-timers";

export interface WindowStates {
  contents: KeyedState;
  timers: KeyedState;
  count?: KeyedState;
  mergingSet?: KeyedState;
}

/** Declares the states of a window operator with these settings. Those that the operator has must agree with them. */
export async function declareWindowStates(
  plan: OperatorPlan,
  change: WindowsChange,
  { assigner, trigger, evictor, domain }: WindowSettings,
  context: PlanContext,
): Promise<WindowStates> {
  const find = async (name: string): Promise<KeyedState | undefined> =>
    (await plannedKeyed(plan)).states.find((state) => state.name === name);
  const windowType = assigner.kind === "global" ? "GLOBAL_WINDOW" : "TIME_WINDOW";
  const refuse = (found: string, wanted: string): never => {
    const remedy = "Give the settings that the job's window operator has.";
    throw new SavescopeError({ problem: `this operator has ${found}, where these settings need ${wanted}`, remedy });
  };

  async function ensure(
    name: string,
    kinds: ShapeKind[],
    type: string | undefined,
    window?: string,
  ): Promise<KeyedState> {
    const stored = await find(name);
    if (!stored) {
      const remedy = 'Give it as "type": that of an event, or with "aggregate" that of the accumulator.';
      if (!type) throw new SavescopeError({ problem: "the type of the windows' contents is not known", remedy });
      await addState(
        { op: "addState", operator: change.operator, state: name, kind: kinds[0], type, windowType: window },
        context,
      );
      return (await find(name)) as KeyedState;
    }
    const shape = shapeOf(stored);
    const [ownWindow, ownType] = [shape.windowType && printType(shape.windowType), printType(shape.type)];
    const given = type ? printType(typeOfSnapshot(snapshotOf(await resolveType(type, context)))) : ownType;
    if (!kinds.includes(shape.kind)) refuse(`the ${shape.kind} state "${name}"`, `a ${kinds.join(" or ")} state`);
    if (ownWindow !== window) refuse(`"${name}" per ${ownWindow ?? "key"}`, `it per ${window ?? "key"}`);
    if (ownType !== given) refuse(`"${name}" of ${ownType}`, given);
    return stored;
  }

  const isNew = !(await find(CONTENTS));
  if (isNew && change.aggregate && !change.kind) {
    const remedy =
      'Give "kind": "reducing" if the job calls reduce, sum, min or max, and "aggregating" if it calls aggregate.';
    throw new SavescopeError({ problem: "Flink restores window contents only into the same kind of state", remedy });
  }
  const kinds: ShapeKind[] = !change.aggregate ? ["list"] : change.kind ? [change.kind] : ["reducing", "aggregating"];
  const contents = await ensure(
    CONTENTS,
    kinds,
    evictor && change.type ? `STREAM_RECORD<${change.type}>` : change.type,
    windowType,
  );
  const { type } = contents.value;
  if ((type.kind === "record" && type.role === "stream-record") !== Boolean(evictor))
    refuse(evictor ? "no evictor" : "an evictor", evictor ? "one" : "none");
  const [hasSessions, needsSessions] = [Boolean(await find(MERGING_SET)), assigner.kind === "session"];
  if (hasSessions && !needsSessions) refuse("sessions", "none");
  if (needsSessions && !hasSessions && !isNew && !isNewOperator(plan)) refuse("no sessions", "them");
  if (trigger === "time" && (await find(COUNT))?.kind === "reducing") refuse("a count trigger", "a time trigger");

  const count = typeof trigger === "object" ? await ensure(COUNT, ["reducing"], "BIGINT", windowType) : undefined;
  const mergingSet =
    assigner.kind === "session" ? await ensure(MERGING_SET, ["list"], "TUPLE<TIME_WINDOW, TIME_WINDOW>") : undefined;
  await ensureTimerService(plan, SERVICE, windowType);
  return {
    contents,
    count,
    mergingSet,
    timers: (await find(timerStateName({ domain, service: SERVICE }))) as KeyedState,
  };
}
