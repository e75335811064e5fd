import type { KeyedSource, RawEntry } from "../backends/keyed";
import type { KeyedState } from "../backends/keyed-header";
import { findKeyBounds, splitStateKey } from "../backends/state-key";
import { listElement, listElementEnds, unwrapMapValue } from "../backends/state-value";
import type { Codec } from "../codecs/codec";
import { decode, type OnDamage } from "../codecs/whole";
import { groupsIn, keyGroupOfHash, rangeOfSubtask } from "../metadata/key-groups";
import { previewJson } from "../values/json";
import { hasOpaquePart, type Value } from "../values/value";
import { hasOneForm } from "./find-keys";
import type { ScanOptions } from "./model";
import { isAboutContent, isMissing, type Operator } from "./operator";
import { operatorStateRows } from "./operator-table";
import type { Snapshot } from "./snapshot";

export interface Verification {
  /** Sentences. A fault that repeats within a state is given once, with its count. */
  faults: string[];
  /** Sentences on what could not be checked. */
  notes: string[];
  /** How many stored entries were read. */
  entries: number;
}

/** Reads everything, and decodes all that can be decoded. */
export async function verifySnapshot(
  snapshot: Snapshot,
  { signal, onProgress }: ScanOptions = {},
): Promise<Verification> {
  const report = new Report();
  const hashes = snapshot.operators.map(({ state }) => state.hash);
  for (const [index, operator] of snapshot.operators.entries()) {
    if (hashes.indexOf(hashes[index]) < index) report.fault(`Two operators have the hash ${hashes[index]}.`);
    const [files, keyed, lists] = [await operator.files(), await operator.keyed(), await operator.operatorStates()];
    for (const { path, held } of files.missing) report.fault(`${path} is missing. It held ${held}.`);
    for (const error of [...files.damaged, ...keyed.errors, ...lists.errors])
      if (!isMissing(error)) report.fault(error.message);
    await verifyOperatorStates(operator, report);
    for (const [subtask, source] of keyed.sources) {
      const own = rangeOfSubtask(subtask, operator.state);
      if (source.range.first < own.first || source.range.first + source.range.count > own.first + own.count) {
        report.fault(`Subtask ${subtask} of operator ${operator.label} holds key groups that are not its own.`);
      }
      for (const keyGroup of groupsIn(source.range)) {
        signal?.throwIfAborted();
        await report.catching(() => verifyGroup(operator, source, keyGroup, report));
        onProgress?.({
          fraction: (index + (keyGroup + 1) / operator.state.maxParallelism) / hashes.length,
          rows: report.entries,
        });
      }
    }
  }
  return report.finish();
}

class Report {
  entries = 0;
  private readonly faults = new Map<string, { sentence: string; count: number }>();
  private readonly opaqueStates = new Set<string>();

  fault(sentence: string, kind?: string): void {
    const known = this.faults.get(kind ?? sentence);
    if (!known) this.faults.set(kind ?? sentence, { sentence, count: 1 });
    else if (kind) known.count++;
  }

  /** Decodes one part of a state, and notes what is wrong with it. */
  checker(operator: Operator, state: string): { onDamage: OnDamage; check(value: Value): Value } {
    const place = `state "${state}" of operator ${operator.label}`;
    let isDamaged = false;
    return {
      onDamage: ({ problem }) => {
        isDamaged = true;
        this.fault(`The ${place} holds bytes that do not fit its type: ${problem}.`, `damage in ${place}`);
      },
      check: (value) => {
        if (!isDamaged && hasOpaquePart(value)) this.opaqueStates.add(place);
        return value;
      },
    };
  }

  async catching(work: () => Promise<void>): Promise<void> {
    try {
      await work();
    } catch (error) {
      if (!isAboutContent(error)) throw error;
      this.fault(error.message);
    }
  }

  finish(): Verification {
    const faults = [...this.faults.values()].map(({ sentence, count }) =>
      count > 1 ? `${sentence} (${count} times)` : sentence,
    );
    const notes = [...this.opaqueStates].map(
      (place) => `The ${place} has opaque values, whose content was not checked.`,
    );
    return { faults, notes, entries: this.entries };
  }
}

async function verifyOperatorStates(operator: Operator, report: Report): Promise<void> {
  for (const [subtask, source] of (await operator.operatorStates()).sources) {
    for (const state of source.states) {
      const { onDamage, check } = report.checker(operator, state.name);
      await report.catching(async () => {
        for (const row of operatorStateRows(state, subtask, await source.elements(state.name))) {
          check(row.cells(onDamage));
          report.entries++;
        }
      });
    }
  }
}

async function verifyGroup(operator: Operator, source: KeyedSource, keyGroup: number, report: Report): Promise<void> {
  const {
    key: { codec: keyCodec },
    states,
  } = source.header;
  const checkers = states.map(({ name }) => report.checker(operator, name));
  const hashCode = hasOneForm(keyCodec) ? keyCodec.hashCode : undefined;
  for await (const batch of source.entries(keyGroup)) {
    report.entries += batch.length;
    for (const entry of batch) {
      const state = states[entry.stateId];
      const { onDamage, check } = checkers[entry.stateId];
      const [key] = entryParts(keyCodec, state, entry, onDamage).map(([codec, bytes]) =>
        check(bytes ? decode(codec, bytes, "plain", onDamage) : { $opaque: "" }),
      );
      if (!hashCode || hasOpaquePart(key)) continue;
      const rightGroup = keyGroupOfHash(hashCode(key), operator.state.maxParallelism);
      if (rightGroup === keyGroup) continue;
      const place = `"${state.name}" of operator ${operator.label}`;
      const where = `lies in key group ${keyGroup} but hashes to ${rightGroup}`;
      report.fault(
        `The key ${previewJson(key)} of ${place} ${where}, so the job will not find it.`,
        `group in ${place}`,
      );
    }
  }
}

/** Each serialized value of an entry, the key first. A part that cannot be told from its neighbours has no bytes. */
function entryParts(keyCodec: Codec, state: KeyedState, entry: RawEntry, onDamage: OnDamage): [Codec, Uint8Array?][] {
  const { key, namespace, entryKey } = splitStateKey(keyCodec, state, entry.key);
  const parts: [Codec, Uint8Array?][] = [[keyCodec, key]];
  if (findKeyBounds(keyCodec, state, entry.key)) {
    parts.push([state.namespace, namespace]);
    if (state.entryKey) parts.push([state.entryKey, entryKey]);
  }
  if (state.kind === "list") {
    const ends = listElementEnds(state.value, entry.value, onDamage);
    if (!ends) parts.push([state.value]);
    else ends.forEach((_, index) => parts.push([state.value, listElement(entry.value, ends, index)]));
  } else if (state.kind !== "timers") {
    const value = state.entryKey ? unwrapMapValue(entry.value) : entry.value;
    if (value) parts.push([state.value, value]);
  }
  return parts;
}
