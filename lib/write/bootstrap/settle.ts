import type { KeyedState } from "../../backends/keyed-header";
import { splitStateKey } from "../../backends/state-key";
import { joinListElements } from "../../backends/state-value";
import { equalBytes, NO_BYTES, toHex } from "../../bytes/bytes";
import { SavescopeError } from "../../bytes/errors";
import { decode } from "../../codecs/whole";
import type { RowSource } from "../../sql/import/model";
import type { KeyedOperator } from "../../tables/keyed-operator";
import { previewJson } from "../../values/json";
import type { Value } from "../../values/value";
import { EntryStore, REMOVAL } from "../entry-store";
import { mergeRemedy, mergeValues } from "./merge-rules";
import { resumed, type Arrival, type Meeting, type PendingCells, type StoredUnit } from "./pending-cells";
import type { Entry, StateTarget } from "./state-target";

export interface Settlement {
  keyed: KeyedOperator;
  source: RowSource;
  /** What the IDs of the pending cells stand for. A timer service has no target. */
  states: readonly KeyedState[];
  targets: readonly (StateTarget | undefined)[];
  /** Stored state gives way, and only lends its bytes to values that are the same. */
  replaces: boolean;
  /** The way out of a duplicate, where that is not a merge rule. */
  remedy?: string;
  /** A key may fill its states from several rows. */
  sharesKeys: boolean;
  onProgress(fraction: number): void;
}

/** Merges the duplicates, or refuses them. Gives the entries to lay over the state, under the IDs of `states`. */
export async function settle(pending: PendingCells, settlement: Settlement): Promise<EntryStore> {
  const { keyed, states, targets, replaces, onProgress } = settlement;
  const units = states.map((_, id): StoredUnit => {
    const target = targets[id];
    if (!target || (replaces && target.isEager)) return undefined;
    return target.wholeMapKeys ? "map" : "entry";
  });
  const settler = new Settler(settlement);
  const store = new EntryStore(keyed.maxParallelism);
  for await (const { keyGroup, meetings } of pending.meetings(states, units, onProgress)) {
    for (const meeting of meetings) {
      for (const { key, value } of settler.entriesOf(meeting))
        store.add(keyGroup, { stateId: meeting.stateId, key, value });
    }
    await store.spill();
  }
  const { merged } = settler;
  if (merged > 0)
    settlement.source.notes.add(`Duplicates were merged in ${merged} ${merged > 1 ? "places" : "place"}.`);
  return store.finish();
}

class Settler {
  merged = 0;
  private previous?: Meeting;

  constructor(private readonly settlement: Settlement) {}

  entriesOf(meeting: Meeting): Entry[] {
    const { stateId, key, stored } = meeting;
    const { targets, replaces } = this.settlement;
    const target = targets[stateId];
    // Flink too keeps a timer once, however often it is set.
    if (!target) return [{ key, value: NO_BYTES }];
    const arrivals = this.distinct(meeting, target);
    const meetsStored = stored.length > 0 && !replaces;
    if (target.rule === "error") this.expectAlone(meeting, target, arrivals, meetsStored);
    if (arrivals.length > 1 || meetsStored) this.merged++;
    else if (target.isEager) return [{ key, value: arrivals[0].bytes }];
    if (meetsStored && target.rule === "first") return [];
    if (target.isEager && target.rule === "append" && target.state.kind === "list") {
      const parts = [...(meetsStored ? [stored[0].value] : []), ...arrivals.map(({ bytes }) => bytes)];
      return [{ key, value: joinListElements(parts) }];
    }
    const entries = this.merge(meeting, target, arrivals, meetsStored);
    const kept = new Set(meetsStored ? entries.map((entry) => toHex(entry.key)) : []);
    const dropped = meetsStored ? stored.filter((entry) => !kept.has(toHex(entry.key))) : [];
    return [...entries, ...dropped.map((entry) => ({ key: entry.key, value: REMOVAL }))];
  }

  /** The elements of a list are one arrival. Rows that each bring an element repeat the key's other values. */
  private distinct({ arrivals }: Meeting, { portion, rule }: StateTarget): Arrival[] {
    const [first] = arrivals;
    if (arrivals.length === 1) return arrivals;
    if (portion === "element")
      return [{ line: first.line, bytes: joinListElements(arrivals.map(({ bytes }) => bytes)) }];
    if (portion === "entry" || rule !== "error" || !this.settlement.sharesKeys) return arrivals;
    return arrivals.filter((arrival) => arrival === first || !equalBytes(arrival.bytes, first.bytes));
  }

  private merge({ key, stored }: Meeting, target: StateTarget, arrivals: Arrival[], meetsStored: boolean): Entry[] {
    const { rule, type } = target;
    let value: Value | undefined = meetsStored ? target.valueOf(key, stored) : undefined;
    let line = 0;
    try {
      for (const arrival of rule === "first" ? arrivals.slice(0, 1) : arrivals) {
        line = arrival.line;
        const next = target.isEager ? target.valueOf(key, [{ key, value: arrival.bytes }]) : resumed(arrival);
        value = value === undefined || rule === "error" ? next : mergeValues(rule, value, next, type);
      }
      return target.entriesOf(key, value ?? null, stored);
    } catch (error) {
      throw target.locate(error, line);
    }
  }

  private expectAlone(meeting: Meeting, target: StateTarget, [first, second]: Arrival[], meetsStored: boolean): void {
    const { source, sharesKeys, remedy } = this.settlement;
    const { previous } = this;
    this.previous = meeting;
    const twin =
      !sharesKeys && previous && previous.arrivals[0].line !== first.line && equalBytes(previous.key, meeting.key);
    const other = second ?? (twin ? previous.arrivals[0] : undefined);
    if (!other && !meetsStored) return;
    const [earlier, later] = [first.line, (other ?? first).line].sort((a, b) => a - b);
    const owner = this.describe(meeting, target);
    const problem = other
      ? `${owner} is a duplicate of ${source.unit} ${earlier}`
      : `${owner} is a duplicate, as the state "${target.state.name}" has it already`;
    const replace = other ? "" : ' To empty the state first, give "replace": true.';
    const fault = {
      problem: `${source.unit} ${later}: ${problem}`,
      remedy: (remedy ?? mergeRemedy(target.type)) + replace,
    };
    throw new SavescopeError({ file: source.name, ...fault });
  }

  private describe(meeting: Meeting, { state, portion }: StateTarget): string {
    const { keyCodec } = this.settlement.keyed;
    const { key, namespace, entryKey } = splitStateKey(keyCodec, state, meeting.key);
    const entry =
      portion === "entry" && state.entryKey ? `the entry ${previewJson(decode(state.entryKey, entryKey))} of ` : "";
    const window =
      state.namespace.type.kind === "void" ? "" : ` in window ${previewJson(decode(state.namespace, namespace))}`;
    return `${entry}the key ${previewJson(decode(keyCodec, key))}${window}`;
  }
}
