import { enrolState, haveSameSerializers, renumberBatch } from "../../backends/combine";
import { EntryBatch, packedEntries } from "../../backends/entry-batch";
import { BlockCursor } from "../../backends/entry-blocks";
import type { KeyedSource } from "../../backends/keyed";
import type { KeyedState } from "../../backends/keyed-header";
import { StateKeyReader } from "../../backends/state-key-reader";
import { SavescopeError } from "../../bytes/errors";
import { RowSorter } from "../../tables/sort";
import { fingerprint } from "./contested-keys";
import { GroupCells } from "./group-cells";
import { gatherCell, gatherStored, meetingsIn } from "./meetings";
import { LINE_SIZE, type ReceivedCells } from "./pending-cells";
import { Settler, type Settlement } from "./settle";

/** The cells that a file brings to an operator's keyed state. */
export interface ImportedCells {
  cells: ReceivedCells;
  /** What the IDs of the cells stand for. */
  states: readonly KeyedState[];
  /** Set where states are emptied even in the groups that receive nothing. */
  touchesAll?: boolean;
  /** For one key group, from the outline that came with its cells. Undefined if the import leaves the group alone. */
  settlementOf(outline: string | undefined): Settlement | undefined;
}

export interface GroupOutcome {
  /** The number of cells in which duplicates were merged. */
  merged: number;
  notes: string[];
}

/** What becomes of the entries of a stored state. */
interface Fate {
  isKept: boolean;
  /** The ID of the cells that they may meet, or -1. */
  cellId: number;
  /** Set where a cell is a whole map. */
  maps?: StateKeyReader;
}

/**
 * One subtask's keyed state with imported cells laid over it. Most cells meet no other and nothing stored, and become
 * entries as they are. The rest are sorted, and settled one by one.
 */
export class SubtaskImport {
  /** The subtask's own, and then those of the import that it lacks. */
  readonly states: KeyedState[];
  /** From the ID of a cell's state to that in `states`. */
  private readonly ids: number[];

  constructor(
    private readonly imported: ImportedCells,
    private readonly source: KeyedSource,
    private readonly subtask: number,
  ) {
    this.states = [...source.header.states];
    this.ids = imported.states.map((state) => enrolState(this.states, state));
  }

  /** A group's entries, though of the stored states that no cell can meet only the `wanted`. */
  async *entries(keyGroup: number, wanted?: ReadonlySet<number>): AsyncGenerator<EntryBatch, GroupOutcome> {
    const cells = await GroupCells.receive(this.imported.cells, keyGroup);
    const settlement = this.imported.settlementOf(cells.outline);
    if (!settlement && !cells.isEmpty) throw new Error(`The cells of key group ${keyGroup} came with no outline.`);
    if (settlement && !cells.isEmpty) this.expectSameSerializers(settlement);
    const fates = this.source.header.states.map((_, id) => this.fateOf(id, settlement, cells.isEmpty));
    const isRead = (id: number): boolean => fates[id].cellId >= 0 || (fates[id].isKept && (wanted?.has(id) ?? true));
    const stateIds = new Set([...fates.keys()].filter(isRead));
    const sorter = new RowSorter();
    try {
      for await (const batch of stateIds.size > 0 ? packedEntries(this.source, keyGroup, { stateIds }) : []) {
        yield* unlessEmpty(renumberBatch(batch, (index) => passStored(batch, index, fates, cells, sorter)));
        await sorter.spillIfFull();
      }
      if (!settlement) return { merged: 0, notes: [] };
      const areRaw = this.ids.map((_, id) => settlement.targets[id]?.isEager ?? true);
      for await (const block of cells.blocks()) {
        yield* unlessEmpty(this.passCells(block, areRaw, cells, sorter));
        await sorter.spillIfFull();
      }
      const settler = new Settler(settlement);
      for await (const { meetings, unmet } of meetingsIn(sorter, settler.mostStored)) {
        const entries = unmet.map((entry) => ({ ...entry, stateId: this.ids[entry.stateId] }));
        const kept = entries.filter(({ stateId }) => fates[stateId].isKept);
        for (const meeting of meetings) {
          const stateId = this.ids[meeting.stateId];
          for (const { key, value } of settler.entriesOf(meeting)) kept.push({ stateId, key, value });
        }
        yield* unlessEmpty(EntryBatch.of(kept));
      }
      return { merged: settler.merged, notes: [...settlement.source.notes] };
    } finally {
      await sorter.removeFiles();
    }
  }

  private fateOf(ownId: number, settlement: Settlement | undefined, hasNoCells: boolean): Fate {
    const { key, states } = this.source.header;
    const isKept = !settlement?.emptied.includes(states[ownId].name);
    const cellId = this.ids.indexOf(ownId);
    const target = settlement?.targets[cellId];
    // What gives way still lends its bytes to values that are the same.
    const isMet = target ? isKept || !target.isEager : isKept && cellId >= 0 && states[ownId].kind === "timers";
    if (hasNoCells || !isMet) return { isKept, cellId: -1 };
    return { isKept, cellId, maps: target?.wholeMapKeys && new StateKeyReader(key.codec, states[ownId]) };
  }

  private passCells(block: Uint8Array, areRaw: boolean[], { contested }: GroupCells, sorter: RowSorter): EntryBatch {
    const cell = new BlockCursor(block);
    const passed = new EntryBatch(block, cell.likelyCount);
    while (cell.next()) {
      const { stateId, keyStart, keyEnd } = cell;
      if (areRaw[stateId] && !(contested.any && contested.has(fingerprint(block, keyStart, keyEnd))))
        passed.add(this.ids[stateId], keyStart, keyEnd, keyEnd + LINE_SIZE, cell.valueEnd);
      else gatherCell(sorter, cell);
    }
    return passed;
  }

  private expectSameSerializers({ targets }: Settlement): void {
    for (const [id, state] of this.imported.states.entries()) {
      if ((!targets[id] && state.kind !== "timers") || haveSameSerializers(this.states[this.ids[id]], state)) continue;
      const problem = `subtask ${this.subtask} stores "${state.name}" with another serializer than the new entries have`;
      throw new SavescopeError({ problem, remedy: "Give the state one type with changeType first." });
    }
  }
}

function unlessEmpty(batch: EntryBatch): EntryBatch[] {
  return batch.count > 0 ? [batch] : [];
}

/** Gives the state ID of a stored entry that stays as it is. One that a cell may meet goes to the sorter. */
function passStored(batch: EntryBatch, index: number, fates: Fate[], cells: GroupCells, sorter: RowSorter): number {
  const { data } = batch;
  const stateId = batch.stateId(index);
  const { isKept, cellId, maps } = fates[stateId];
  if (cellId < 0) return stateId;
  const keyStart = batch.keyStart(index);
  const keyEnd = batch.keyEnd(index);
  const cellEnd = maps?.split(data, keyStart, keyEnd) ? maps.entryKeyStart : keyEnd;
  if (!cells.contested.meet(fingerprint(data, keyStart, cellEnd))) return isKept ? stateId : -1;
  gatherStored(sorter, batch, index, cellId, cellEnd);
  return -1;
}
