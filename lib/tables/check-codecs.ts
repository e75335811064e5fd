import { splitBroadcast } from "../backends/broadcast";
import type { KeyedSource } from "../backends/keyed";
import type { KeyedState } from "../backends/keyed-header";
import type { OperatorStateSource } from "../backends/operator-state";
import { listElement, listElementEnds, unwrapMapValue } from "../backends/state-value";
import { FormatError } from "../bytes/errors";
import { ByteReader } from "../bytes/reader";
import { Undecodable, type Codec } from "../codecs/codec";
import { encodesBack } from "../codecs/edit";
import { hasSuppliedPart } from "../codecs/overrides";
import { decode } from "../codecs/whole";
import { groupsIn } from "../metadata/key-groups";
import { supportOf } from "../values/type";
import { hasOpaquePart } from "../values/value";
import type { ScanOptions } from "./model";
import { readableSources } from "./operator";
import type { Snapshot } from "./snapshot";

/** How the codecs that the user supplied fare on one state. */
export interface CodecCheck {
  /** Its UID, or else its hash. */
  operator: string;
  state: string;
  /** Values, list elements or map values. A list whose elements cannot be told apart counts as one. */
  values: number;
  /** Those that decode, and encode back to their own bytes. */
  fitting: number;
  /** Why the others do not, as sentences, the commonest first. */
  reasons: { reason: string; count: number }[];
  isFit: boolean;
}

const MOST_REASONS = 5;
const OTHER_REASONS = "There are other causes too.";

/** Reads every value of each state that a plug-in, a view, a pasted class or a jar bears on. */
export async function checkCodecs(snapshot: Snapshot, { signal, onProgress }: ScanOptions = {}): Promise<CodecCheck[]> {
  const checks: CodecCheck[] = [];
  const unseen = new Set(snapshot.operators[0]?.context.overrides.states);
  for (const [index, operator] of snapshot.operators.entries()) {
    const tallies = new Map<string, Tally>();
    const tallyOf = (state: string): Tally => {
      const tally = tallies.get(state) ?? new Tally();
      tallies.set(state, tally);
      return tally;
    };
    for (const source of readableSources(await operator.keyed()).values()) await checkKeyed(source, tallyOf, signal);
    for (const source of readableSources(await operator.operatorStates()).values()) await checkLists(source, tallyOf);
    for (const [state, tally] of tallies) checks.push(tally.result(operator.label, state));
    for (const named of unseen)
      if (named.operator === operator.state.hash && tallies.has(named.state)) unseen.delete(named);
    const rows = checks.reduce((sum, { values }) => sum + values, 0);
    onProgress?.({ fraction: (index + 1) / snapshot.operators.length, rows });
  }
  const reasons = [{ reason: "The snapshot has no such state: check the operator and the name.", count: 0 }];
  return [...checks, ...[...unseen].map((named) => ({ ...named, values: 0, fitting: 0, reasons, isFit: false }))];
}

export function describeCodecCheck({ operator, state, values, fitting, reasons }: CodecCheck): string {
  const causes = reasons.map(({ reason, count }) => (reasons.length > 1 ? ` ${count}: ${reason}` : ` ${reason}`));
  return `The codec for state "${state}" of operator ${operator} fits ${fitting} of ${values} values.${causes.join("")}`;
}

class Tally {
  private values = 0;
  private readonly reasons = new Map<string, number>();

  add(misfit: string | undefined): void {
    this.values++;
    if (misfit === undefined) return;
    const reason = this.reasons.has(misfit) || this.reasons.size < MOST_REASONS ? misfit : OTHER_REASONS;
    this.reasons.set(reason, (this.reasons.get(reason) ?? 0) + 1);
  }

  result(operator: string, state: string): CodecCheck {
    const reasons = [...this.reasons].map(([reason, count]) => ({ reason, count })).sort((a, b) => b.count - a.count);
    const fitting = reasons.reduce((left, { count }) => left - count, this.values);
    return { operator, state, values: this.values, fitting, reasons, isFit: reasons.length === 0 };
  }
}

/** The sentence for whatever stops `read`. */
function failureOf(read: () => unknown): string | undefined {
  try {
    read();
    return undefined;
  } catch (error) {
    if (error instanceof Undecodable) return error.reason;
    if (error instanceof FormatError) return `It does not decode: ${error.problem}.`;
    throw error;
  }
}

function whyUndecodable(codec: Codec, bytes: Uint8Array): string {
  const input = new ByteReader(bytes);
  return (
    failureOf(() => codec.readToEnd?.(new ByteReader(bytes))) ??
    failureOf(() => codec.read(input)) ??
    (input.remaining > 0 ? "Bytes are left over after a value." : "A part of it stays opaque.")
  );
}

function misfitOf(codec: Codec, bytes: Uint8Array): string | undefined {
  if (hasOpaquePart(decode(codec, bytes))) return whyUndecodable(codec, bytes);
  if (supportOf(codec.type).level === "read-only" || encodesBack(codec, bytes)) return undefined;
  return "It decodes, but to something that encodes to other bytes, so it cannot be edited.";
}

function checkEntry({ kind, value: codec }: KeyedState, bytes: Uint8Array, tally: Tally): void {
  if (kind === "list") {
    const ends = listElementEnds(codec, bytes);
    if (ends) ends.forEach((_, index) => tally.add(misfitOf(codec, listElement(bytes, ends, index))));
    else
      tally.add(failureOf(() => codec.skip(new ByteReader(bytes))) ?? "The elements of a list cannot be told apart.");
    return;
  }
  const value = kind === "map" ? unwrapMapValue(bytes) : bytes;
  if (value) tally.add(misfitOf(codec, value));
}

async function checkKeyed(source: KeyedSource, tallyOf: (state: string) => Tally, signal?: AbortSignal): Promise<void> {
  const { states } = source.header;
  const stateIds = new Set(
    [...states.keys()].filter((id) => states[id].kind !== "timers" && hasSuppliedPart(states[id].value.type)),
  );
  // A state with no values is reported too.
  for (const id of stateIds) tallyOf(states[id].name);
  for (const keyGroup of stateIds.size > 0 ? groupsIn(source.range) : []) {
    for await (const batch of source.entries(keyGroup, { stateIds })) {
      signal?.throwIfAborted();
      for (const { stateId, value } of batch) checkEntry(states[stateId], value, tallyOf(states[stateId].name));
    }
  }
}

async function checkLists(source: OperatorStateSource, tallyOf: (state: string) => Tally): Promise<void> {
  for (const { name, key, value: codec } of source.states.filter(({ value }) => hasSuppliedPart(value.type))) {
    const tally = tallyOf(name);
    for (const element of await source.elements(name)) {
      const { entries, undelimited } = key ? splitBroadcast(element, key, codec) : { entries: [{ value: element }] };
      for (const { value } of entries) tally.add(misfitOf(codec, value));
      if (undelimited) tally.add("The entries of a broadcast state cannot be told apart.");
    }
  }
}
