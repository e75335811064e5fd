import type { RawEntry } from "../../backends/keyed";
import type { KeyedState } from "../../backends/keyed-header";
import { splitStateKey, timerTimestamp } from "../../backends/state-key";
import { joinListElements } from "../../backends/state-value";
import { parseTimerStateName } from "../../backends/timer-names";
import { listNames, SavescopeError } from "../../bytes/errors";
import { ByteReader } from "../../bytes/reader";
import { mapValue } from "../../codecs/map-form";
import { decode } from "../../codecs/whole";
import type { KeyedOperator } from "../../tables/keyed-operator";
import { setField, type Value } from "../../values/value";
import { REMOVAL } from "../entry-store";
import { PREVIEW_ITEMS } from "../keyed-changes";
import type { PlanContext } from "../operation";
import { valuesIn } from "../siblings";
import type { Outcome } from "./outcome";
import { addressOf, counted, faultOfRow, type EntryPlace } from "./row-names";
import { isOfWindow, WINDOW_TIMERS_DELETED } from "./timers";

// The ready-made purges. They compare eight bytes of each entry, so they need neither SQL nor values that decode.

export interface Sweep {
  context: PlanContext;
  keyed: KeyedOperator;
  outcome: Outcome;
}

/** `visit` gives an entry's new value or REMOVAL, or nothing to keep it. */
async function sweep(
  { context, keyed, outcome }: Sweep,
  isWanted: (state: KeyedState) => boolean,
  visit: (entry: RawEntry, place: EntryPlace) => Uint8Array | undefined,
): Promise<void> {
  for (const [index, keyGroup] of keyed.keyGroups.entries()) {
    const source = keyed.sourceOf(keyGroup);
    const stateIds = new Set(source?.header.states.flatMap((state, id) => (isWanted(state) ? id : [])));
    if (!source || stateIds.size === 0) continue;
    const { key, states } = source.header;
    for await (const batch of source.entries(keyGroup, { stateIds })) {
      context.progress(index / keyed.keyGroups.length);
      for (const entry of batch) {
        const value = visit(entry, { keyCodec: key.codec, state: states[entry.stateId], key: entry.key });
        if (value) outcome.store.add(keyGroup, { ...entry, value });
      }
      await outcome.store.spill();
    }
  }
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
export async function purgeUnused(work: Sweep, before: bigint, names?: readonly string[]): Promise<void> {
  const { keyed, outcome } = work;
  const expiring = keyed.states.filter(hasTtl).map(({ name }) => name);
  const stray = names?.find((name) => !expiring.includes(name));
  if (stray !== undefined || expiring.length === 0) {
    throw new SavescopeError({
      problem: `this operator has no state ${stray === undefined ? "" : `"${stray}" `}with a time to live`,
      remedy: `Only such states record their last access.${expiring.length > 0 ? ` Here they are ${listNames(expiring)}.` : ""}`,
    });
  }
  const chosen = names ?? expiring;
  let total = 0;
  await sweep(
    work,
    (state) => hasTtl(state) && chosen.includes(state.name),
    ({ value }, place) => {
      try {
        const values = valuesIn(place.state, value);
        if (!values) {
          const remedy = 'Give a codec for its elements with --codecs, or leave it out of "states".';
          throw new SavescopeError({ problem: `the elements of "${place.state.name}" cannot be told apart`, remedy });
        }
        const kept = values.filter((bytes) => lastAccessOf(bytes) >= before);
        total += values.length;
        if (kept.length === values.length) return undefined;
        outcome.count += values.length - kept.length;
        if (outcome.wantsSample)
          outcome.addSample(sampleOf(place, values), kept.length > 0 ? sampleOf(place, kept) : undefined);
        return kept.length > 0 ? joinListElements(kept) : REMOVAL;
      } catch (error) {
        throw faultOfRow(error, place, place.state.name);
      }
    },
  );
  const share = `${outcome.count.toLocaleString("en-US")} of ${counted(total, "entry", "entries")}`;
  outcome.subject = `${share} in ${chosen.join(", ")}, not accessed since ${timeText(before)}`;
}

export interface TimerRange {
  before?: bigint;
  after?: bigint;
  domain?: string;
  service?: string;
}

/** Removes the timers that lie strictly within a range of time. */
export async function purgeTimers(work: Sweep, { before, after, domain, service }: TimerRange): Promise<void> {
  const { keyed, outcome } = work;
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
  await sweep(work, isChosen, ({ key }, place) => {
    const timestamp = timerTimestamp(key);
    if ((before !== undefined && timestamp >= before) || (after !== undefined && timestamp <= after)) return undefined;
    outcome.count++;
    if (isOfWindow(place.state)) outcome.warnings.add(WINDOW_TIMERS_DELETED);
    if (outcome.wantsSample) outcome.addSample(addressOf(place));
    return REMOVAL;
  });
  const bounds = Object.entries({ after, before }).flatMap(([word, time]) =>
    time === undefined ? [] : `${word} ${timeText(time)}`,
  );
  outcome.subject = `${domain ? `${domain}-time ` : ""}timers${service ? ` of ${service}` : ""} ${bounds.join(" and ")}`;
}

function timeText(millis: bigint): string {
  const date = new Date(Number(millis));
  return Number.isNaN(date.getTime()) ? `${millis} ms` : date.toISOString();
}
