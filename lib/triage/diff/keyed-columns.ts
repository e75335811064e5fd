import { createHash } from "node:crypto";
import type { KeyedSource } from "../../backends/keyed";
import type { KeyedState } from "../../backends/keyed-header";
import type { StateMeta } from "../../backends/state-meta";
import type { Codec } from "../../codecs/codec";
import { stateType } from "../../tables/columns";
import { hasOneForm } from "../../tables/find-keys";
import { tableKindOf, type KeyedOperator, type KeyedTableKind } from "../../tables/keyed-operator";
import { tableNameOf } from "../reading";
import { tableIn, type Comparison, type OperatorSide } from "./found";
import type { StateDiff, TableDiff } from "./model";
import { isDescribedAlike, kindChanges, typeChanges } from "./schema";

const TABLE_ORDER: KeyedTableKind[] = ["keyed", "windows", "timers"];

/** A keyed state of either operator, or of both. */
export interface Column {
  id: string;
  /** Columns of one table are neighbours. */
  index: number;
  table: TableDiff;
  result: StateDiff;
}

/** One way in which an operator stores a column. Subtasks may differ, for one in the subclasses that they have met. */
export interface Variant {
  column: Column;
  keyCodec: Codec;
  state: KeyedState;
  /** Where two variants share this, equal bytes are equal values. */
  form: string;
}

/** A state that became a list or a map, or gained windows, is another one. */
function columnId(state: KeyedState): string {
  return JSON.stringify([tableKindOf(state), state.name, state.kind === "list", state.kind === "map"]);
}

/** Kryo's bytes changed with Flink 2, under the same serializer snapshot. */
function formOf({ operator }: OperatorSide, { serializers }: StateMeta, keySnapshot?: Uint8Array): string {
  const hash = createHash("sha256").update(`${operator.context.flinkMajor}`);
  for (const role of [...serializers.keys()].sort()) hash.update(serializers.get(role)?.snapshot ?? "");
  return hash.update(keySnapshot ?? "").digest("base64");
}

/** Lists the states of both operators in the result, with the changes to their types. */
export function matchColumns(comparison: Comparison, before?: KeyedOperator, after?: KeyedOperator): Column[] {
  const { result } = comparison;
  const [old, now] = [before, after].map((keyed) => new Map(keyed?.states.map((state) => [columnId(state), state])));
  const rank = (state: KeyedState): number => TABLE_ORDER.indexOf(tableKindOf(state));
  const states = [...new Map([...old, ...now])].sort(
    ([a, one], [b, other]) => rank(one) - rank(other) || (a < b ? -1 : 1),
  );
  if (before && after) result.schema.push(...typeChanges(before.keyCodec.type, after.keyCodec.type, "key"));
  return states.map(([id, state], index) => {
    const [was, { name, kind }] = [old.get(id), state];
    if (was && now.has(id) && kind !== "timers" && !isDescribedAlike(was.meta, state.meta)) {
      result.schema.push(
        ...kindChanges(was.kind, kind, name),
        ...typeChanges(was.namespace.type, state.namespace.type, `${name}[window]`),
        ...typeChanges(stateType(was), stateType(state), name),
      );
    }
    const [had, has] = [old, now].map((side) => (side.has(id) ? { entries: 0, bytes: 0 } : null));
    const diff: StateDiff = { name, kind, before: had, after: has, differences: 0 };
    result.states.push(diff);
    const { outline } = (comparison.after ?? comparison.before) as OperatorSide;
    return {
      id,
      index,
      table: tableIn(result, tableNameOf(outline, tableKindOf(state)), tableKindOf(state)),
      result: diff,
    };
  });
}

/** An operator's variants in the order of their columns, and for each subtask, which one each state ID is. */
export function listVariants(
  side: OperatorSide | undefined,
  keyed: KeyedOperator | undefined,
  columns: readonly Column[],
): { variants: Variant[]; indexes: Map<KeyedSource, number[]> } {
  const byId = new Map(columns.map((column) => [column.id, column]));
  const known = new Map<string, Variant>();
  const bySource = [...(keyed?.sources.values() ?? [])].map((source) => {
    const own = source.header.states.map((state) => {
      const [id, form] = [columnId(state), formOf(side as OperatorSide, state.meta, source.header.key.snapshot)];
      // Subtasks that give one name to different kinds of state share the first one's column.
      const column = byId.get(id) ?? (columns.find(({ result }) => result.name === state.name) as Column);
      const variant = known.get(id + form) ?? { column, keyCodec: source.header.key.codec, state, form };
      known.set(id + form, variant);
      return variant;
    });
    return { source, own };
  });
  const variants = [...known.values()].sort((a, b) => a.column.index - b.column.index);
  return {
    variants,
    indexes: new Map(bySource.map(({ source, own }) => [source, own.map((one) => variants.indexOf(one))])),
  };
}

/** Whether equal keys, windows and map keys have equal bytes in all of these, and so need no decoding. */
export function haveComparableKeys(variants: readonly Variant[]): boolean {
  const layouts = new Map<string, string>();
  const agrees = (role: string, codec: Codec | undefined): boolean => {
    const layout = JSON.stringify([codec?.type, codec?.length]);
    if (!layouts.has(role)) layouts.set(role, layout);
    return layouts.get(role) === layout && (!codec || hasOneForm(codec));
  };
  return variants.every(
    ({ column: { index }, keyCodec, state }) =>
      agrees("key", keyCodec) && agrees(`window ${index}`, state.namespace) && agrees(`entry ${index}`, state.entryKey),
  );
}
