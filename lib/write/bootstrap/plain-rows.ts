import { copyRange } from "../../bytes/bytes";
import { partsOfSnapshot, typeOfSnapshot } from "../../codecs/declared/read-snapshot";
import { KeyHasher } from "../../codecs/hash-bytes";
import { hasSuppliedPart } from "../../codecs/overrides";
import { encode } from "../../codecs/whole";
import { keyGroupOfHash } from "../../metadata/key-groups";
import type { CellReader } from "../../sql/import/cells";
import type { PlainRow } from "../../sql/import/csv-sieve";
import type { KeyedOperator } from "../../tables/keyed-operator";
import type { BoundState } from "./keyed-table";
import type { Filler } from "./matcher";
import { LINE_SIZE, putLine, type CellSender } from "./pending-cells";
import { GIVEN_UP, type Output } from "./plain-scalars";
import { giveUp, isNullIn, valueWriter, type ValueWriter, type Writing } from "./plain-values";

const OUTPUT_SIZE = 4 * 1024 * 1024;
/** No value takes more than this for each of its parts, and twice the bytes of its cell. */
const MOST_PER_PART = 32;

interface CellWriter {
  stateId: number;
  /** The row brings nothing if these columns are all empty. */
  telling: number[];
  write: ValueWriter;
  /** For an entry of a map. Neither its key nor its value may be null. */
  entry?: { writeKey: ValueWriter; keyColumns: number[]; valueColumns: number[] };
  /** Where the row's cell was written, with -1 as `keyStart` if it has none. */
  keyStart: number;
  keyEnd: number;
  valueStart: number;
  valueEnd: number;
}

function partsIn({ makeup }: Filler): number {
  if (makeup.kind === "cell") return 1;
  const parts = makeup.kind === "fields" ? makeup.parts : [makeup.inner];
  return parts.reduce((sum, part) => sum + (part ? partsIn(part) : 1), 1);
}

function cellWriter({ state, stateId, target, value, entryKey, portion }: BoundState, writing: Writing): CellWriter {
  const whole = state.meta.serializers.get("VALUE_SERIALIZER")?.snapshot;
  const parts = whole && (portion === "whole" ? [whole] : partsOfSnapshot(whole))?.map(typeOfSnapshot);
  const isCollection = state.kind === "list" || state.kind === "map";
  const declared = target.encoder.isPlain && isCollection === (portion !== "whole") ? parts?.at(-1) : undefined;
  const write = declared ? valueWriter(value, declared, state.value.type, writing) : giveUp;
  const places = { keyStart: -1, keyEnd: 0, valueStart: 0, valueEnd: 0 };
  if (!entryKey) return { stateId, telling: value.telling, write, entry: undefined, ...places };
  const keyType = state.entryKey?.type;
  const isPlainKey = keyType && parts?.[0].kind === "simple" && !keyType.manyForms && !hasSuppliedPart(keyType);
  const writeKey = isPlainKey ? valueWriter(entryKey, parts[0], keyType, writing) : giveUp;
  const entry = { writeKey, keyColumns: entryKey.telling, valueColumns: value.telling };
  return { stateId, telling: [...entryKey.telling, ...value.telling], write, entry, ...places };
}

/** Makes cells of plain rows, with no objects, and sends them. The key's own hashCode must be proven already. */
export class PlainRows {
  count = 0;

  private constructor(
    private readonly output: Output,
    private readonly key: { write: ValueWriter; telling: number[]; hasher: KeyHasher; keyGroups: number },
    private readonly namespace: Uint8Array,
    private readonly cells: CellWriter[],
    private readonly parts: number,
    private readonly sender: CellSender,
  ) {}

  /** Undefined where no row can be taken: for state in windows, and keys that are not hashed from their bytes. */
  static of(
    keyed: KeyedOperator,
    { key, states, reader }: { key: Filler; states: BoundState[]; reader: CellReader },
    sender: CellSender,
  ): PlainRows | undefined {
    const [{ header }] = keyed.sources.values();
    const hasher = KeyHasher.of(header.key);
    const hasNoWindows = states.every(
      ({ state: { namespace } }) => namespace.type.kind === "void" && namespace.length >= 0,
    );
    if (!hasher || keyed.keyCodec.newKeyDoubt || states.length === 0 || !hasNoWindows) return undefined;
    const data = new Uint8Array(OUTPUT_SIZE);
    const output = { data, view: new DataView(data.buffer) };
    const writing = { output, reader, takesDoubtfulNulls: () => false };
    const write = valueWriter(key, typeOfSnapshot(header.key.snapshot), keyed.keyCodec.type, writing);
    const cells = states.map((bound) =>
      cellWriter(bound, { ...writing, takesDoubtfulNulls: () => !bound.target.encoder.hasDoubtfulNulls }),
    );
    const fillers = [key, ...states.flatMap(({ value, entryKey }) => (entryKey ? [key, entryKey, value] : [value]))];
    return new PlainRows(
      output,
      { write, telling: key.telling, hasher, keyGroups: keyed.maxParallelism },
      encode(states[0].state.namespace, null),
      cells,
      fillers.reduce((sum, filler) => sum + partsIn(filler), 0),
      sender,
    );
  }

  /** A RowTaker. Nothing is sent unless all of the row is written. */
  take(row: PlainRow): boolean {
    const { key, namespace, cells } = this;
    const { data } = this.output;
    if (this.parts * (MOST_PER_PART + 2 * row.length) > OUTPUT_SIZE || isNullIn(row, key.telling)) return false;
    let at = key.write(row, 0);
    if (at === GIVEN_UP || key.hasher.read(data, 0, at) !== at) return false;
    for (let index = 0; index < namespace.length; index++) data[at++] = namespace[index];
    const keyEnd = at;
    for (let index = 0; index < cells.length; index++) {
      at = this.writeCell(cells[index], row, keyEnd, at);
      if (at === GIVEN_UP) return false;
    }
    const keyGroup = keyGroupOfHash(key.hasher.hash, key.keyGroups);
    for (let index = 0; index < cells.length; index++) {
      const cell = cells[index];
      if (cell.keyStart >= 0)
        this.sender.add(keyGroup, cell.stateId, data, cell.keyStart, cell.keyEnd, cell.valueStart, cell.valueEnd);
    }
    this.count++;
    return true;
  }

  /** The key and the namespace lie at the start of the output, up to `keyEnd`. */
  private writeCell(cell: CellWriter, row: PlainRow, keyEnd: number, start: number): number {
    const { data, view } = this.output;
    const { entry } = cell;
    let at = start;
    cell.keyStart = -1;
    if (isNullIn(row, cell.telling)) return at;
    if (entry) {
      if (isNullIn(row, entry.keyColumns) || isNullIn(row, entry.valueColumns)) return GIVEN_UP;
      at = entry.writeKey(row, copyRange(data, 0, keyEnd, data, at));
      if (at === GIVEN_UP) return at;
    }
    cell.keyStart = entry ? start : 0;
    cell.keyEnd = entry ? at : keyEnd;
    cell.valueStart = at;
    putLine(view, at, row.line);
    at += LINE_SIZE;
    // A map's value starts with a flag for null.
    if (entry) data[at++] = 0;
    return (cell.valueEnd = cell.write(row, at));
  }
}
