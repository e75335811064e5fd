import type { EntryBatch } from "../../backends/entry-batch";
import type { KeyedHeader, KeyedState } from "../../backends/keyed-header";
import { findKeyBounds } from "../../backends/state-key";
import { StateKeyReader } from "../../backends/state-key-reader";
import { copyBytes, copyRange, hasPrefixAt } from "../../bytes/bytes";
import { SavescopeError } from "../../bytes/errors";
import type { RowBatch } from "../../tables/row-batch";
import { RowBuilder } from "../../tables/row-builder";
import type { RowLayout } from "../../tables/row-layout";
import { PREVIEW_ITEMS } from "../keyed-changes";
import type { Entries, GroupPass, Rewriter } from "./change-groups";
import { entriesWhere, EntryOutput } from "./entry-output";
import type { Matcher } from "./matches";
import { addSample, wantsSample } from "./outcome";
import { rewriteRows, type RowChanger } from "./rewrite-rows";
import { releaseSorter, spillIfFull, takeSorter } from "./shared-sorter";
import { isOfWindow, WINDOW_TIMERS_DELETED } from "./timers";

/** A row of `keyed` takes its key's windows and timers with it. Any other takes only itself. */
export function rowDeleter(layout: RowLayout, matcher: Matcher): Rewriter {
  const rewrite = { layout, matcher, states: layout.stateNames };
  const takesKeys = layout.outline.kind === "keyed" && layout.stateIds.size > 0;
  const stateIds = takesKeys ? new Set(layout.header.states.keys()) : layout.stateIds;
  async function* withKeys(entries: Entries, pass: GroupPass): Entries {
    const belongings = new Belongings(layout);
    try {
      yield* rewriteRows(rewrite, belongings.setAside(entries), pass, {
        change(rows, row) {
          belongings.doom(rows, rows.firstEntry(row));
          countDeleted(layout, pass, rows, row);
        },
        pause: () => belongings.spill(),
      });
      yield* belongings.remaining();
    } finally {
      await belongings.close();
    }
  }
  const alone = (pass: GroupPass): RowChanger => ({ change: (rows, row) => countDeleted(layout, pass, rows, row) });
  return {
    reads: stateIds,
    writes: stateIds,
    rewrite: takesKeys ? withKeys : (entries, pass) => rewriteRows(rewrite, entries, pass, alone(pass)),
  };
}

function countDeleted(layout: RowLayout, pass: GroupPass, rows: RowBatch, row: number): void {
  const { outcome, keyGroup } = pass;
  const state = layout.states[rows.column(rows.firstEntry(row))] as KeyedState;
  pass.isChanged = true;
  outcome.count++;
  if (state.kind === "timers" && isOfWindow(state)) outcome.warnings.add(WINDOW_TIMERS_DELETED);
  if (!wantsSample(outcome)) return;
  const builder = new RowBuilder(layout, keyGroup, { itemLimit: PREVIEW_ITEMS });
  const [{ cells }] = [
    ...builder.add(rows.entries(rows.firstEntry(row), rows.firstEntry(row + 1))),
    ...builder.finish(),
  ];
  addSample(outcome, cells);
}

function unclearKey({ name }: KeyedState): SavescopeError {
  const problem = `in the state "${name}", a key that matches cannot be told from the bytes that follow it`;
  return new SavescopeError({ problem, remedy: "Give a codec for the key's type with --codecs." });
}

/** Sorts before the entries of its key, whose columns are their state IDs plus one. */
const MARK = 0;

/**
 * The windows and timers of a key group, in one sort with marks for the keys that are deleted, so that neither need fit
 * in memory. An entry is sorted by its owner, the bytes of its key, which its whole key follows.
 */
class Belongings {
  private readonly sorter = takeSorter();
  private readonly header: KeyedHeader;
  /** A row's key is laid out like that of a value state. */
  private readonly plain: KeyedState;
  private readonly rowKeys: StateKeyReader;
  private readonly keys: StateKeyReader[];
  private isEmpty = true;

  constructor(private readonly layout: RowLayout) {
    const { header, keyCodec, stateIds } = layout;
    const [first] = stateIds;
    this.header = header;
    this.plain = { ...header.states[first], kind: "value", entryKey: undefined };
    this.rowKeys = new StateKeyReader(keyCodec, this.plain);
    this.keys = header.states.map((state) => new StateKeyReader(keyCodec, state));
  }

  /** Gives only the entries of `keyed`. */
  async *setAside(entries: Entries): Entries {
    const { columnById } = this.layout;
    for await (const batch of entries) {
      yield entriesWhere(batch, (index) => {
        const stateId = batch.stateId(index);
        const isOfRow = columnById[stateId] >= 0;
        if (isOfRow && this.header.states[stateId].kind !== "map") return true;
        const isClear = this.keys[stateId].split(batch.data, batch.keyStart(index), batch.keyEnd(index));
        // A map's entry that cannot be split is a row of its own, which the deletion of its key would miss.
        if (!isOfRow || !isClear) this.add(batch, index);
        return isOfRow;
      });
      await this.spill();
    }
  }

  doom(rows: RowBatch, index: number): void {
    const { rowKeys } = this;
    if (!rowKeys.split(rows.data, rows.keyStart(index), rows.rowEnd(index))) throw unclearKey(this.plain);
    const { keyStart, keyEnd } = rowKeys;
    if (!this.isEmpty) this.sorter.gathered.copy(rows.data, MARK, keyStart, keyEnd, keyEnd, keyEnd, keyEnd);
  }

  async *remaining(): Entries {
    const { header, layout } = this;
    const output = new EntryOutput();
    let doomed: Uint8Array | undefined;
    for await (const sorted of this.sorter.sorted()) {
      const { data } = sorted;
      for (let index = 0; index < sorted.count; index++) {
        const [stateId, start, end] = [sorted.column(index) - 1, sorted.keyStart(index), sorted.rowEnd(index)];
        if (sorted.column(index) === MARK) {
          doomed = data.subarray(start, end);
          continue;
        }
        if (doomed && hasPrefixAt(data, start, end, doomed)) {
          if (end - start === doomed.length) continue;
          const state = header.states[stateId];
          if (!findKeyBounds(header.key.codec, state, data.subarray(end, sorted.keyEnd(index))))
            throw unclearKey(state);
        }
        if (layout.columnById[stateId] < 0) output.of(stateId).copy(sorted, index, end);
        if (output.isFull) yield* output.take();
      }
      doomed &&= copyBytes(doomed);
    }
    yield* output.take();
  }

  spill(): Promise<void> {
    return spillIfFull(this.sorter);
  }

  close(): Promise<void> {
    return releaseSorter(this.sorter);
  }

  /** The entry's key has just been split. */
  private add(batch: EntryBatch, index: number): void {
    const { gathered } = this.sorter;
    const stateId = batch.stateId(index);
    const { keyStart: ownerStart, keyEnd: ownerEnd } = this.keys[stateId];
    const [keyStart, keyEnd] = [batch.keyStart(index), batch.keyEnd(index)];
    const [valueStart, valueEnd] = [batch.valueStart(index), batch.valueEnd(index)];
    gathered.reserve(1, ownerEnd - ownerStart + keyEnd - keyStart + valueEnd - valueStart);
    const start = gathered.length;
    const afterOwner = copyRange(batch.data, ownerStart, ownerEnd, gathered.data, start);
    const afterKey = copyRange(batch.data, keyStart, keyEnd, gathered.data, afterOwner);
    gathered.length = copyRange(batch.data, valueStart, valueEnd, gathered.data, afterKey);
    gathered.place(stateId + 1, start, afterOwner, afterKey, afterKey, gathered.length);
    this.isEmpty = false;
  }
}
