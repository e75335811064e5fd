import type { BackendContext } from "../../backends/keyed";
import type { KeyedState } from "../../backends/keyed-header";
import { codecContext } from "../../backends/state-meta";
import { equalRanges } from "../../bytes/bytes";
import { ByteWriter } from "../../bytes/writer";
import type { Codec } from "../../codecs/codec";
import { codecOfSnapshot } from "../../codecs/declared/declare";
import { innerTypes, type DeclaredType } from "../../codecs/declared/model";
import { typeOfSnapshot } from "../../codecs/declared/read-snapshot";
import { snapshotOf } from "../../codecs/declared/write-snapshot";
import { hasSuppliedPart } from "../../codecs/overrides";
import { canPour } from "../../codecs/sink";
import { convertValue } from "../../sql/convert";
import type { RowBatch } from "../../tables/row-batch";
import { supportOf, type ValueType } from "../../values/type";
import { ValueError } from "../../values/value-error";
import type { Assignment } from "./assignment";
import type { StateOutput } from "./entry-output";
import { FieldFinder } from "./field-finder";
import type { Matches } from "./matches";

/** Their fields' bytes follow one another, and nothing else in them depends on a field that is not null. */
const PLAIN_RECORDS = ["POJO", "TUPLE", "ROW", "TTL"];
/** Each of their values has one form. */
const PLAIN_KINDS = ["boolean", "byte", "short", "int", "long", "float", "double", "string", "enum"];

/** `index` is that of the expression. */
export interface AssignedPart {
  assignment: Assignment;
  index: number;
}

interface PatchedField {
  index: number;
  type: ValueType;
  codec: Codec;
  finder: FieldFinder;
}

/** With "changed", the entry has been appended to the output but not ended. With undefined, only decoding can tell. */
export type Patched = "changed" | "same" | undefined;

/** Replaces the bytes of single fields in the values of one state, and copies the rest. */
export class Patcher {
  private readonly scratch = new ByteWriter(256);
  /** The scratch writer's memory. */
  private fresh: Uint8Array = new Uint8Array(0);

  /** In the order of their bytes. */
  private constructor(private readonly fields: readonly PatchedField[]) {}

  /** Undefined unless every part is a plain value inside plain records. */
  static of(state: KeyedState, parts: readonly AssignedPart[], backend: BackendContext): Patcher | undefined {
    const { kind, value: codec, meta } = state;
    const snapshot = meta.serializers.get("VALUE_SERIALIZER")?.snapshot;
    if (kind === "list" || kind === "map" || !snapshot || !canPour(codec)) return undefined;
    if (hasSuppliedPart(codec.type) || supportOf(codec.type).level !== "editable") return undefined;
    const located = parts.flatMap((part) => locate(codec, typeOfSnapshot(snapshot), part, backend) ?? []);
    if (located.length < parts.length) return undefined;
    return new Patcher(located.sort((a, b) => compareIndexes(a.path, b.path)));
  }

  patch(rows: RowBatch, entry: number, matches: Matches, match: number, output: StateOutput): Patched {
    const { data } = rows;
    const valueStart = rows.valueStart(entry);
    const valueEnd = rows.valueEnd(entry);
    let copied = -1;
    for (const field of this.fields) {
      const { finder } = field;
      if (!finder.find(data, valueStart, valueEnd)) return undefined;
      const isNull = matches.values[field.index][match] === null;
      if (finder.isNull && isNull) continue;
      const { start, end } = finder;
      if (finder.isNull || isNull || !this.encode(field, matches, match)) return undefined;
      const { length } = this.scratch;
      if (length === end - start && equalRanges(data, start, this.fresh, 0, length)) continue;
      if (copied < 0) output.append(data, rows.keyStart(entry), rows.keyEnd(entry));
      output.append(data, copied < 0 ? valueStart : copied, start);
      output.append(this.fresh, 0, length);
      copied = end;
    }
    if (copied < 0) return "same";
    output.append(data, copied, valueEnd);
    return "changed";
  }

  /** False for a misfit, which is left for decoding to report, and for a NaN, which has many forms. */
  private encode({ index, type, codec }: PatchedField, { values, columns }: Matches, match: number): boolean {
    const { scratch } = this;
    scratch.length = 0;
    try {
      const value = convertValue(values[index][match], columns[index].type, type);
      if (typeof value === "object" || (value === "NaN" && type.kind !== "string")) return false;
      codec.write(scratch, value);
    } catch (error) {
      if (error instanceof ValueError) return false;
      throw error;
    }
    // The writer moves only when it grows beyond all that it has held.
    if (scratch.length > this.fresh.length) this.fresh = new Uint8Array(scratch.view().buffer);
    return true;
  }
}

function compareIndexes(a: readonly number[], b: readonly number[]): number {
  const at = a.findIndex((step, index) => step !== b[index]);
  return a[at] - b[at];
}

function locate(
  whole: Codec,
  spelled: DeclaredType,
  { assignment, index }: AssignedPart,
  backend: BackendContext,
): (PatchedField & { path: number[] }) | undefined {
  let [type, declared] = [whole.type, spelled];
  const path: number[] = [];
  for (const step of assignment.path) {
    if (type.kind !== "record" || !PLAIN_RECORDS.includes(declared.kind)) return undefined;
    const at = type.fields.findIndex(({ name }) => name === step);
    if (at < 0 || (declared.kind === "TTL" && step !== "value")) return undefined;
    [type, declared] = [type.fields[at].type, innerTypes(declared)[at]];
    path.push(at);
  }
  const isPlain =
    PLAIN_KINDS.includes(type.kind) && type.kind === assignment.type.kind && !type.manyForms && !type.limit;
  if (!isPlain || (declared.kind !== "simple" && declared.kind !== "ENUM")) return undefined;
  const codec = codecOfSnapshot(snapshotOf(declared), codecContext(backend, "value"));
  if (codec.type.kind !== type.kind) return undefined;
  return { index, type: assignment.type, codec, finder: new FieldFinder(whole, path), path };
}
