import type { OperatorStateSource } from "../backends/operator-state";
import type { SavescopeError } from "../bytes/errors";
import { decode } from "../codecs/whole";
import type { OperatorState } from "../metadata/model";
import { hasOpaquePart, isObject, type Value } from "../values/value";
import type { Format } from "./format";
import type { ConnectorItem } from "./model";
import { coordinatorFormat, formatOf } from "./recognize";

/** What is needed here of an open snapshot's operator. */
export interface StateHolder {
  state: OperatorState;
  operatorStates(): Promise<{ sources: ReadonlyMap<number, OperatorStateSource>; errors: SavescopeError[] }>;
}

export interface Entry {
  /** The state's name, or "coordinator". */
  state: string;
  /** Null for the coordinator. */
  subtask: number | null;
  format: Format;
  value: Value;
  bytes: Uint8Array;
}

/** An operator's connector state, decoded afresh, so that an edit may change it in place. */
export interface ConnectorValues {
  entries: Entry[];
  /** The layouts of its states, even of those with no entries. */
  formats: Format[];
  /** Why `entries` are not all that there are. */
  gaps: string[];
  /** There is coordinator state, but no layout of ours fits it. */
  hasUnknownEnumerator: boolean;
}

export async function readConnectorValues(operator: StateHolder): Promise<ConnectorValues> {
  const { sources, errors } = await operator.operatorStates();
  const values = { entries: [] as Entry[], formats: [] as Format[], gaps: errors.map(({ message }) => message) };
  for (const [subtask, source] of sources) {
    for (const state of source.states) {
      const format = formatOf(state);
      if (!format) continue;
      values.formats.push(format);
      for (const bytes of await source.elements(state.name)) {
        const value = decode(state.value, bytes);
        const isDecoded = !hasOpaquePart(value) && !(isObject(value) && "$bytes" in value);
        if (isDecoded) values.entries.push({ state: state.name, subtask, format, value, bytes });
        else values.gaps.push(`An entry of "${state.name}" in subtask ${subtask} could not be decoded.`);
      }
    }
  }
  const format = coordinatorFormat(operator.state, sources);
  const bytes = operator.state.coordinator?.data;
  if (format && bytes) {
    values.formats.push(format);
    values.entries.push({ state: "coordinator", subtask: null, format, value: decode(format.codec, bytes), bytes });
  }
  return { ...values, hasUnknownEnumerator: bytes !== undefined && format?.role !== "enumerator" };
}

/** Shows `keep` all that can be dropped, and drops what it refuses. */
export function siftItems(values: ConnectorValues, keep: (item: ConnectorItem) => boolean): void {
  values.entries = values.entries.filter(
    ({ format, value, subtask }) =>
      format.sift?.(
        value,
        ({ kind, id, checkpoint = null, details }) => keep({ kind, id, subtask, checkpoint, details }),
        subtask,
      ) ?? true,
  );
}

export function itemsOf(values: ConnectorValues): ConnectorItem[] {
  const items: ConnectorItem[] = [];
  siftItems(values, (item) => items.push(item) > 0);
  return items;
}
