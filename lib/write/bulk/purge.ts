import type { EntryBatch } from "../../backends/entry-batch";
import type { KeyedSource } from "../../backends/keyed";
import type { KeyedState } from "../../backends/keyed-header";
import { splitStateKey, timerTimestamp } from "../../backends/state-key";
import { joinListElements } from "../../backends/state-value";
import { parseTimerStateName } from "../../backends/timer-names";
import { listNames, SavescopeError } from "../../bytes/errors";
import { ByteReader } from "../../bytes/reader";
import { mapValue } from "../../codecs/map-form";
import { decode } from "../../codecs/whole";
import type { KeyedOperator } from "../../tables/keyed-operator";
import { counted } from "../../values/counted";
import { setField, type Value } from "../../values/value";
import { PREVIEW_ITEMS } from "../keyed-changes";
import { valuesIn } from "../siblings";
import type { BulkChange } from "./bulk-change";
import type { Rewriter } from "./change-groups";
import { entriesWhere, EntryOutput } from "./entry-output";
import { addCount, addSample, wantsSample, type Outcome } from "./outcome";
import { addressOf, faultOfRow, type EntryPlace } from "./row-names";
import { isOfWindow, WINDOW_TIMERS_DELETED } from "./timers";

// The ready-made purges. They compare eight bytes of each entry, so they need neither SQL nor values that decode.

const SEEN = "seen";

/** Gives whether an entry stays, or else its new value. */
type Visit = (place: EntryPlace, value: Uint8Array, outcome: Outcome) => boolean | Uint8Array;

function sweeper({ header }: KeyedSource, isWanted: (state: KeyedState) => boolean, visit: Visit): Rewriter {
  const { key: serializer, states } = header;
  const stateIds = new Set(states.flatMap((state, id) => (isWanted(state) ? id : [])));
  return {
    reads: stateIds,
    writes: stateIds,
    async *rewrite(entries, pass) {
      const output = new EntryOutput();
      const isKept = (batch: EntryBatch, index: number): boolean => {
        const stateId = batch.stateId(index);
        if (!stateIds.has(stateId)) return true;
        const key = batch.data.subarray(batch.keyStart(index), batch.keyEnd(index));
        const stored = batch.data.subarray(batch.valueStart(index), batch.valueEnd(index));
        const value = visit({ keyCodec: serializer.codec, state: states[stateId], key }, stored, pass.outcome);
        if (value === true) return true;
        if (value) output.of(stateId).add({ key, value });
        pass.isChanged = true;
        return false;
      };
      for await (const batch of entries) {
        yield entriesWhere(batch, (index) => isKept(batch, index));
        yield* output.take();
      }
    },
  };
}

function hasTtl({ kind, value: { type } }: KeyedState): boolean {
  return kind !== "timers" && type.kind === "record" && type.role === "ttl";
}

/** A value with a time to live starts with it: see ttlCodec. */
function lastAccessOf(bytes: Uint8Array): bigint {
  return new ByteReader(bytes).int64();
}

function sampleOf(place: EntryPlace, values: Uint8Array[]): Value {
  const { keyCodec, state, key } = place;
  const items = values.slice(0, PREVIEW_ITEMS).map((bytes) => decode(state.value, bytes));
  const row = addressOf(place, [state.name]);
  if (state.entryKey) {
    const entryKey = decode(state.entryKey, splitStateKey(keyCodec, state, key).entryKey);
    setField(row, state.name, mapValue(state.entryKey.type, [{ key: entryKey, value: items[0] }]));
  } else setField(row, state.name, state.kind === "list" ? items : items[0]);
  return row;
}

/** Removes the values, list elements and map entries that were last accessed before a time. */
export function purgeUnused(keyed: KeyedOperator, before: bigint, names?: readonly string[]): BulkChange {
  const expiring = keyed.states.filter(hasTtl).map(({ name }) => name);
  const stray = names?.find((name) => !expiring.includes(name));
  if (stray !== undefined || expiring.length === 0) {
    throw new SavescopeError({
      problem: `this operator has no state ${stray === undefined ? "" : `"${stray}" `}with a time to live`,
      remedy: `Only such states record their last access.${expiring.length > 0 ? ` Here they are ${listNames(expiring)}.` : ""}`,
    });
  }
  const chosen = names ?? expiring;
  const visit: Visit = (place, value, outcome) => {
    try {
      const values = valuesIn(place.state, value);
      if (!values) {
        const remedy = 'Give a codec for its elements with --codecs, or leave it out of "states".';
        throw new SavescopeError({ problem: `the elements of "${place.state.name}" cannot be told apart`, remedy });
      }
      const kept = values.filter((bytes) => lastAccessOf(bytes) >= before);
      addCount(outcome, SEEN, values.length);
      if (kept.length === values.length) return true;
      outcome.count += values.length - kept.length;
      if (wantsSample(outcome))
        addSample(outcome, sampleOf(place, values), kept.length > 0 ? sampleOf(place, kept) : undefined);
      return kept.length > 0 && joinListElements(kept);
    } catch (error) {
      throw faultOfRow(error, place, place.state.name);
    }
  };
  return {
    rewriterOf: (source) => sweeper(source, (state) => hasTtl(state) && chosen.includes(state.name), visit),
    subjectOf({ count, counts }) {
      const share = `${count.toLocaleString("en-US")} of ${counted(counts.get(SEEN) ?? 0, "entry", "entries")}`;
      return `${share} in ${chosen.join(", ")}, not accessed since ${timeText(before)}`;
    },
  };
}

export interface TimerRange {
  before?: bigint;
  after?: bigint;
  domain?: string;
  service?: string;
}

/** Removes the timers that lie strictly within a range of time. */
export function purgeTimers(keyed: KeyedOperator, { before, after, domain, service }: TimerRange): BulkChange {
  const isChosen = ({ kind, name }: KeyedState): boolean => {
    const own = kind === "timers" && parseTimerStateName(name);
    return (
      own && own.domain !== null && own.domain === (domain ?? own.domain) && own.service === (service ?? own.service)
    );
  };
  if (!keyed.states.some(isChosen)) {
    const services = keyed.states.flatMap(({ kind, name }) =>
      kind === "timers" ? parseTimerStateName(name).service : [],
    );
    if (services.length === 0) throw new SavescopeError({ problem: "this operator uses no timers" });
    const remedy = `Give one of these as "service": ${listNames(new Set(services))}.`;
    throw new SavescopeError({ problem: "this operator has no such timer service", remedy });
  }
  const visit: Visit = (place, _, outcome) => {
    const timestamp = timerTimestamp(place.key);
    if ((before !== undefined && timestamp >= before) || (after !== undefined && timestamp <= after)) return true;
    outcome.count++;
    if (isOfWindow(place.state)) outcome.warnings.add(WINDOW_TIMERS_DELETED);
    if (wantsSample(outcome)) addSample(outcome, addressOf(place));
    return false;
  };
  const bounds = Object.entries({ after, before }).flatMap(([word, time]) =>
    time === undefined ? [] : `${word} ${timeText(time)}`,
  );
  const subject = `${domain ? `${domain}-time ` : ""}timers${service ? ` of ${service}` : ""} ${bounds.join(" and ")}`;
  return { rewriterOf: (source) => sweeper(source, isChosen, visit), subjectOf: () => subject };
}

function timeText(millis: bigint): string {
  const date = new Date(Number(millis));
  return Number.isNaN(date.getTime()) ? `${millis} ms` : date.toISOString();
}
