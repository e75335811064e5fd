import { splitStateKey } from "../../backends/state-key";
import { joinListElements } from "../../backends/state-value";
import { equalBytes, NO_BYTES } from "../../bytes/bytes";
import { SavescopeError } from "../../bytes/errors";
import type { Codec } from "../../codecs/codec";
import { decode } from "../../codecs/whole";
import type { SourceOutline } from "../../sql/import/model";
import { previewJson } from "../../values/json";
import type { Value } from "../../values/value";
import type { Meeting } from "./meetings";
import { mergeRemedy, mergeValues } from "./merge-rules";
import { resumed, type Arrival } from "./pending-cells";
import type { Entry, StateTarget } from "./state-target";

/** Stored entries that give way are asked only whether a null was there before. */
const MOST_LENDERS = 100_000;

export interface Settlement {
  keyCodec: Codec;
  source: SourceOutline;
  /** By the state ID of a cell. A timer service has no target. */
  targets: readonly (StateTarget | undefined)[];
  /** The states whose stored entries give way, and only lend their bytes to values that are the same. */
  emptied: readonly string[];
  /** The way out of a duplicate, where that is not a merge rule. */
  remedy?: string;
  /** A key may fill its states from several rows. */
  sharesKeys: boolean;
}

/** Merges the duplicates of one key group, or refuses them. The cells of one key must follow each other. */
export class Settler {
  merged = 0;
  private previous?: Meeting;

  constructor(private readonly settlement: Settlement) {}

  /** By state: how many of a cell's stored entries it takes to settle it. A map may have millions. */
  get mostStored(): number[] {
    const { targets, emptied } = this.settlement;
    return Array.from(targets, (target) => {
      if (!target) return Infinity;
      const isEmptied = emptied.includes(target.state.name);
      if (!isEmptied && target.rule === "error") return 1;
      return (isEmptied || target.rule === "last") && target.hasOneForm ? MOST_LENDERS : Infinity;
    });
  }

  /** All that the cell is to hold, in place of what is stored. */
  entriesOf(meeting: Meeting): Entry[] {
    const { stateId, key, stored } = meeting;
    const { targets, emptied } = this.settlement;
    const target = targets[stateId];
    // Flink too keeps a timer once, however often it is set.
    if (!target) return [{ key, value: NO_BYTES }];
    const arrivals = this.distinct(meeting, target);
    const meetsStored = stored.length > 0 && !emptied.includes(target.state.name);
    if (target.rule === "error") this.expectAlone(meeting, target, arrivals, meetsStored);
    if (arrivals.length > 1 || meetsStored) this.merged++;
    else if (target.isEager) return [{ key, value: arrivals[0].bytes }];
    if (meetsStored && target.rule === "first") return stored;
    if (target.isEager && target.rule === "append" && target.state.kind === "list") {
      const parts = [...(meetsStored ? [stored[0].value] : []), ...arrivals.map(({ bytes }) => bytes)];
      return [{ key, value: joinListElements(parts) }];
    }
    return this.merge(meeting, target, arrivals, meetsStored);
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
    const { keyCodec } = this.settlement;
    const { key, namespace, entryKey } = splitStateKey(keyCodec, state, meeting.key);
    const entry =
      portion === "entry" && state.entryKey ? `the entry ${previewJson(decode(state.entryKey, entryKey))} of ` : "";
    const window =
      state.namespace.type.kind === "void" ? "" : ` in window ${previewJson(decode(state.namespace, namespace))}`;
    return `${entry}the key ${previewJson(decode(keyCodec, key))}${window}`;
  }
}
