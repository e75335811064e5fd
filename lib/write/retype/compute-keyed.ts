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
import { counted } from "../../values/counted";
import { expectArray, expectEntries } from "../../values/expect";
import type { ValueType } from "../../values/type";
import type { Value, ValueObject } from "../../values/value";
import { atPath, mismatch, ValueError } from "../../values/value-error";
import type { GroupPass } from "../bulk/change-groups";
import { keyedTarget } from "../bulk/keyed-target";
import { addCount, addDoubts, addSample, wantsSample, type Outcome } from "../bulk/outcome";
import { prepareMatcher } from "../bulk/prepare-matcher";
import { rewriteRows, type RowChanger } from "../bulk/rewrite-rows";
import { KnownForms } from "../known-forms";
import { nullWarnings } from "../null-warnings";
import type { PlanContext } from "../operation";
import type { OperatorPlan } from "../operator-plan";
import { expectDecoded, resultConverter } from "./computed";
import { blaming, undelimited } from "./faults";
import { cellOf, ownerOf, sampleRow, type Retyping, type StateInSubtask } from "./keyed-entries";
import { isSameLayout } from "./layout";
import type { Request } from "./recoder";

const CLEARED = "cleared";

/** Gives each key that has the state the value of an expression over its row of `keyed` or `windows`. */
export async function computing(
  plan: OperatorPlan,
  subtasks: readonly StateInSubtask[],
  request: Request,
  context: PlanContext,
): Promise<Retyping> {
  const target = await keyedTarget(plan, tableKindOf(subtasks[0].old));
  const matcher = await prepareMatcher(context, target, {
    expressions: [{ label: '"using"', text: request.using ?? "" }],
  });
  return {
    rewriterOf(subtask) {
      const { source, stateId, old } = subtask;
      const layout = target.table.layoutOf(source.header);
      let writer = new RowWriter(subtask, matcher.columns[0].type, request);
      const changing = (pass: GroupPass): RowChanger => ({
        change(rows, row, { values, columns: [{ type }] }, match, output) {
          const all = rows.entries(rows.firstEntry(row), rows.firstEntry(row + 1));
          const stored = all.filter(({ column }) => column === layout.columnById[stateId]);
          if (stored.length === 0) return;
          if (type !== writer.result) writer = new RowWriter(subtask, type, request);
          const written = writer.write(stored, values[0][match], pass.outcome);
          for (const entry of written) output.of(stateId).add(entry);
          if (written.length === 0) addCount(pass.outcome, CLEARED);
          pass.outcome.count++;
          pass.isChanged = true;
        },
      });
      return {
        reads: layout.stateIds,
        writes: new Set([stateId]),
        rewrite: (entries, pass) => rewriteRows({ layout, matcher, states: [old.name] }, entries, pass, changing(pass)),
      };
    },
    warningsOf({ counts }) {
      const cleared = counts.get(CLEARED);
      if (!cleared) return [];
      return [`The expression is NULL or empty in ${counted(cleared, "row")}, which clears the state there.`];
    },
  };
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
    readonly result: ValueType,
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

  write(entries: RowEntry[], result: Value, outcome: Outcome): RawEntry[] {
    const { source, stateId, old, state } = this.subtask;
    const [keyCodec, { key }] = [source.header.key.codec, entries[0]];
    const written = blaming(
      () => ownerOf(keyCodec, old, key, false),
      () => {
        const before = cellOf(keyCodec, old, entries);
        expectDecoded(before);
        if (old.kind === "map" && !findKeyBounds(keyCodec, old, key)) throw undelimited("the key");
        const value = this.convert(result);
        addDoubts(outcome, nullWarnings(this.cellType, value, before));
        const lastAccess = this.hadTtl && this.isBare ? (before as ValueObject).lastAccess : this.request.lastAccess;
        return value === null ? [] : this.entriesOf(entries, value, lastAccess).map((entry) => ({ stateId, ...entry }));
      },
    );
    if (wantsSample(outcome)) {
      const stored = entries.map((entry) => ({ ...entry, stateId }));
      addSample(outcome, sampleRow(keyCodec, old, key, stored), sampleRow(keyCodec, state, key, written));
    }
    return written;
  }

  private entriesOf(stored: readonly RowEntry[], cell: Value, lastAccess: Value): Pick<RawEntry, "key" | "value">[] {
    const key = stored[0].key.subarray(0, stored[0].rowEnd);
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
