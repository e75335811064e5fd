import type { KeyedState } from "../../backends/keyed-header";
import { StateKeyReader } from "../../backends/state-key-reader";
import { parseTimerStateName } from "../../backends/timer-names";
import type { FormatError } from "../../bytes/errors";
import type { OnDamage } from "../../codecs/whole";
import { stateType } from "../../tables/columns";
import type { RowLayout } from "../../tables/row-layout";
import type { ValueType } from "../../values/type";
import { shapeOf } from "../shape";

/** What is worked out once for each of a subtask's states. */
export interface StatePlan {
  state: KeyedState;
  keys: StateKeyReader;
  /** A sink knows a field by its place, so only a codec of the column's own type may pour into it. */
  pours: { key: boolean; window: boolean; value: boolean };
  timer?: ReturnType<typeof parseTimerStateName>;
  onDamage: OnDamage;
}

/** By the layout's column, with holes for the states that the subtask lacks. */
export function planStates(layout: RowLayout, onDamage?: (state: string, error: FormatError) => void): StatePlan[] {
  const { keyCodec, outline } = layout;
  const isOfType = (column: number, type: ValueType): boolean =>
    column >= 0 && JSON.stringify(shapeOf(type)) === JSON.stringify(shapeOf(outline.columns[column].type));
  const plans: StatePlan[] = [];
  layout.states.forEach((state, column) => {
    if (!state) return;
    const own = outline.columns.findIndex(({ name, stateKind }) => stateKind && name === state.name);
    plans[column] = {
      state,
      keys: new StateKeyReader(keyCodec, state),
      pours: {
        key: isOfType(0, keyCodec.type),
        window: outline.kind !== "keyed" && isOfType(1, state.namespace.type),
        value: isOfType(own, stateType(state)),
      },
      timer: state.kind === "timers" ? parseTimerStateName(state.name) : undefined,
      onDamage: (error) => onDamage?.(state.name, error),
    };
  });
  return plans;
}
