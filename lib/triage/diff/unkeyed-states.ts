import { splitBroadcast } from "../../backends/broadcast";
import type { OperatorStateInfo } from "../../backends/operator-state";
import { NO_BYTES } from "../../bytes/bytes";
import { opaqueValue } from "../../codecs/codec";
import { countBroadcast, kindOfMode, type Amount } from "../reading";
import type { Comparison, OperatorSide } from "./found";
import type { Part } from "./shape";
import { decodePart } from "./value-diff";

const BATCH_LENGTH = 256;

export interface UnkeyedEntry {
  /** In a broadcast state. */
  key?: Part;
  value: Part;
}

export interface UnkeyedState {
  name: string;
  kind: "operator-list" | "union" | "broadcast" | "coordinator";
  /** Undefined if none of its files could be opened. */
  described?: OperatorStateInfo;
  /** These two are known once `entries` has been run to its end. */
  amount: Amount;
  isPartial: boolean;
  entries(): AsyncGenerator<UnkeyedEntry[]>;
}

function opaquePart(bytes: Uint8Array): Part {
  return { value: opaqueValue(bytes), type: { kind: "opaque" } };
}

/** One subtask's share, to be decoded bit by bit. */
function decodersOf({ key: keys, value: values }: OperatorStateInfo, elements: Uint8Array[]): (() => UnkeyedEntry)[] {
  if (!keys) return elements.map((bytes) => () => ({ value: decodePart(values, bytes) }));
  if (elements.length === 0) return [];
  const { entries, undelimited } = splitBroadcast(elements[0], keys, values);
  const decoders = entries.map(({ key, value }) => () => ({
    key: decodePart(keys, key),
    value: decodePart(values, value),
  }));
  return undelimited ? [...decoders, () => ({ key: opaquePart(NO_BYTES), value: opaquePart(undelimited) })] : decoders;
}

async function operatorStates({ operator }: OperatorSide, { meter, gaps }: Comparison): Promise<UnkeyedState[]> {
  const { sources } = await operator.operatorStates();
  const handles = operator.state.subtasks.flatMap(({ index, managedOperator }) =>
    (managedOperator?.states ?? []).map((handle) => {
      const source = sources.get(index);
      return { ...handle, source, info: source?.states.find(({ name }) => name === handle.name) };
    }),
  );
  return [...new Map(handles.map(({ name, mode }) => [name, mode]))].map(([name, mode]) => {
    const own = handles.filter((handle) => handle.name === name && handle.offsets.length > 0);
    const described = handles.find((handle) => handle.name === name && handle.info)?.info;
    // The first copy of a broadcast state stands for all, as in its table.
    const shares = mode === "broadcast" ? [own.find(({ info }) => info) ?? own[0] ?? []].flat() : own;
    const state: UnkeyedState = {
      name,
      kind: kindOfMode(mode),
      described,
      amount: { entries: 0, bytes: 0 },
      isPartial: shares.some(({ info }) => !info),
      async *entries() {
        const amount = { entries: 0, bytes: 0 };
        for (const { source, info } of shares) {
          const elements = source && info && (await gaps.attempt(source.elements(name)));
          state.isPartial ||= !elements;
          if (!info || !elements) continue;
          amount.entries += mode === "broadcast" ? countBroadcast(elements[0]) : elements.length;
          amount.bytes += elements.reduce((sum, { length }) => sum + length, 0);
          const decoders = decodersOf(info, elements);
          for (let at = 0; at < decoders.length; at += BATCH_LENGTH) {
            yield decoders.slice(at, at + BATCH_LENGTH).map((decodeEntry) => decodeEntry());
            await meter.worked(0);
          }
        }
        Object.assign(state.amount, amount);
      },
    };
    return state;
  });
}

/** Its table shows it decoded, if it is a known connector's. */
async function coordinatorState({ operator, snapshot }: OperatorSide): Promise<UnkeyedState[]> {
  const data = operator.state.coordinator?.data;
  const table = (await snapshot.catalog(operator)).find((entry) => entry.table.outline.kind === "coordinator")?.table;
  if (!data || !table) return [];
  const [column] = table.outline.columns;
  const state: UnkeyedState = {
    name: table.outline.name,
    kind: "coordinator",
    amount: { entries: 1, bytes: data.length },
    isPartial: false,
    async *entries() {
      if (data.length === 0) return;
      for await (const row of table.rows()) yield [{ value: { value: row[column.name], type: column.type } }];
    },
  };
  return [state];
}

/** Under names that match a state with its like in another operator. */
export async function unkeyedStates(
  side: OperatorSide | undefined,
  comparison: Comparison,
): Promise<Map<string, UnkeyedState>> {
  const states = side ? [...(await operatorStates(side, comparison)), ...(await coordinatorState(side))] : [];
  const idOf = ({ name, kind }: UnkeyedState): string =>
    kind === "coordinator" ? kind : `${kind === "broadcast" ? kind : "list"} ${name}`;
  return new Map(states.map((state) => [idOf(state), state]));
}
