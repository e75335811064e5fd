import type { RawEntry } from "../../backends/keyed";
import type { KeyedState } from "../../backends/keyed-header";
import { findKeyBounds } from "../../backends/state-key";
import { shapeOf } from "../../backends/state-shape";
import { joinListElements, wrapMapValue } from "../../backends/state-value";
import { concatBytes, toHex } from "../../bytes/bytes";
import { SavescopeError } from "../../bytes/errors";
import { encodeEdit } from "../../codecs/edit";
import { stateType } from "../../tables/columns";
import { tableKindOf } from "../../tables/keyed-operator";
import type { RowEntry } from "../../tables/sort";
import { expectArray, expectEntries } from "../../values/expect";
import type { ValueType } from "../../values/type";
import type { Value, ValueObject } from "../../values/value";
import { atPath, mismatch, ValueError } from "../../values/value-error";
import { evaluate } from "../bulk/evaluate";
import { keyedTarget } from "../bulk/keyed-target";
import { withEntries, type MatchedRow } from "../bulk/matches";
import type { Outcome } from "../bulk/outcome";
import { counted } from "../bulk/row-names";
import { KnownForms } from "../known-forms";
import { nullWarnings } from "../null-warnings";
import type { PlanContext } from "../operation";
import type { OperatorPlan } from "../operator-plan";
import { expectDecoded, resultConverter } from "./computed";
import { blaming, undelimited } from "./faults";
import { cellOf, ownerOf, sampleRow, type StateInSubtask } from "./keyed-entries";
import { isSameLayout } from "./layout";
import type { Request } from "./recoder";

/** Gives each key that has the state the value of an expression over its row of `keyed` or `windows`. */
export async function computeKeyed(
  plan: OperatorPlan,
  subtasks: StateInSubtask[],
  request: Request,
  outcome: Outcome,
  context: PlanContext,
): Promise<void> {
  const target = await keyedTarget(plan, tableKindOf(subtasks[0].old));
  const question = { expressions: [{ label: '"using"', text: request.using ?? "" }] };
  let cleared = 0;
  await evaluate(context, target, question, async ({ columns: [{ type }], matches }) => {
    const writers = subtasks.map((subtask) => new RowWriter(subtask, type, request));
    for await (const { keyGroup, batches } of matches.groups()) {
      const index = subtasks.findIndex(
        ({ source: { range } }) => keyGroup >= range.first && keyGroup < range.first + range.count,
      );
      async function* stored(): AsyncGenerator<RowEntry[]> {
        if (index < 0) return;
        const { source, stateId } = subtasks[index];
        const layout = target.table.layoutOf(source.header);
        for await (const batch of source.entries(keyGroup, { stateIds: new Set([stateId]) }))
          yield batch.map((entry) => layout.place(entry));
      }
      for await (const rows of withEntries(batches, stored())) {
        for (const row of rows.filter(({ entries }) => entries.length > 0)) {
          const entries = writers[index].write(row, outcome);
          for (const entry of entries) outcome.store.add(keyGroup, entry);
          if (entries.length === 0) cleared++;
          outcome.count++;
        }
        await outcome.store.spill();
      }
    }
  });
  if (cleared > 0)
    outcome.warnings.add(
      `The expression is NULL or empty in ${counted(cleared, "row")}, which clears the state there.`,
    );
}

function itemType(whole: ValueType, { kind }: KeyedState): ValueType {
  if (kind === "list" && whole.kind === "list") return whole.element;
  return kind === "map" && whole.kind === "map" ? whole.value : whole;
}

function hasTtl(type: ValueType): type is ValueType & { kind: "record" } {
  return (
    type.kind === "record" &&
    type.fields
      .map(({ name }) => name.toLowerCase())
      .sort()
      .join() === "lastaccess,value"
  );
}

class RowWriter {
  private readonly convert: (result: Value) => Value;
  /** The expression gives values without the time to live that the state has. */
  private readonly isBare: boolean;
  private readonly hadTtl: boolean;
  private readonly keepsKeyType: boolean;
  private readonly cellType: ValueType;

  constructor(
    private readonly subtask: StateInSubtask,
    result: ValueType,
    private readonly request: Request,
  ) {
    const { old, state } = subtask;
    const { type } = state.value;
    this.hadTtl = "role" in old.value.type && old.value.type.role === "ttl";
    this.keepsKeyType = isSameLayout(shapeOf(old).keyType, shapeOf(state).keyType);
    this.isBare = !!request.shape.ttl && !hasTtl(itemType(result, state));
    if (this.isBare && this.hadTtl && (state.kind === "list" || state.kind === "map")) {
      const remedy = "Give each as {'value': …, 'lastAccess': …}.";
      throw new SavescopeError({ problem: "each element of this state has a last access of its own", remedy });
    }
    const bare = this.isBare && hasTtl(type) ? type.fields[0].type : type;
    this.cellType = stateType({ ...state, value: { ...state.value, type: bare } });
    this.convert = resultConverter(result, this.cellType);
  }

  write(row: MatchedRow, outcome: Outcome): RawEntry[] {
    const {
      entries,
      values: [result],
    } = row;
    const { source, stateId, old, state } = this.subtask;
    const [keyCodec, { key }] = [source.header.key.codec, entries[0]];
    const written = blaming(
      () => ownerOf(keyCodec, old, key, false),
      () => {
        const before = cellOf(keyCodec, old, entries);
        expectDecoded(before);
        if (old.kind === "map" && !findKeyBounds(keyCodec, old, key)) throw undelimited("the key");
        const value = this.convert(result);
        outcome.warn(nullWarnings(this.cellType, value, before));
        const lastAccess = this.hadTtl && this.isBare ? (before as ValueObject).lastAccess : this.request.lastAccess;
        return value === null ? [] : this.entriesOf(row, value, lastAccess).map((entry) => ({ stateId, ...entry }));
      },
    );
    if (outcome.wantsSample) {
      const stored = entries.map((entry) => ({ ...entry, stateId }));
      outcome.addSample(sampleRow(keyCodec, old, key, stored), sampleRow(keyCodec, state, key, written));
    }
    return written;
  }

  private entriesOf(
    { rowKey: key, entries: stored }: MatchedRow,
    cell: Value,
    lastAccess: Value,
  ): Pick<RawEntry, "key" | "value">[] {
    const { kind, entryKey, value: codec } = this.subtask.state;
    const bytesOf = (value: Value): Uint8Array => encodeEdit(codec, this.isBare ? { value, lastAccess } : value);
    if (kind === "list") {
      const elements = expectArray(cell).map((element, index) =>
        atPath(index, () => {
          if (element === null) throw mismatch("a value, as a list state holds no null,", element);
          return bytesOf(element);
        }),
      );
      return elements.length > 0 ? [{ key, value: joinListElements(elements) }] : [];
    }
    if (!entryKey) return [{ key, value: bytesOf(cell) }];
    const { ttl } = this.request.shape;
    const seen = new Set<string>();
    const forms = new KnownForms(entryKey, () =>
      this.keepsKeyType ? stored.map((entry) => entry.key.subarray(key.length)) : [],
    );
    return expectEntries(cell).map((entry) => {
      const keyBytes = entry.within("key", () => forms.encode(entry.key));
      if (seen.size === seen.add(toHex(keyBytes)).size) throw new ValueError("the map has one key twice");
      const value = entry.within("value", () => bytesOf(entry.value));
      return { key: concatBytes([key, keyBytes]), value: wrapMapValue(entry.value === null && !ttl ? null : value) };
    });
  }
}
