import { groupsIn } from "../metadata/key-groups";
import { KeyedTable } from "../tables/keyed-table";
import type { RowBatch } from "../tables/row-batch";
import type { RowLayout } from "../tables/row-layout";
import type { Task, UnitContext } from "../work/model";
import type { Selection } from "./selection";
import type { Shape } from "./shape";
import { TableColumns } from "./table-columns";
import { OpenPiece, type PieceNotes, type TablePiece } from "./table-pieces";
import { FrameWriter } from "./vectors/frames";
import { MOST_ITEMS, RowVectors } from "./vectors/rows";
import type { VectorData } from "./vectors/slots";

// A piece of a table as vectors. Nothing here loads DuckDB, so a worker thread does not either.

/** One widening is seldom alone, and each that is found later costs another start. */
const ROWS_SURVEYED = 20_000;

export interface PieceRequest extends TablePiece {
  selection: Selection;
  /** By chosen column. */
  shapes: Shape[];
  itemLimit?: number;
}

export interface PieceResult {
  /** Set if a value did not fit the shapes. The chunks are then not all, and of no use. */
  widened?: Shape[];
  notes: PieceNotes;
  tooLarge: string[];
}

export interface PieceReading extends Pick<UnitContext, "signal" | "progress"> {
  /** Each chunk is good until this is done with it. Without it, the whole piece is only surveyed for its shapes. */
  take?(chunk: VectorData): Promise<void>;
}

class PieceLoader {
  private vectors!: RowVectors;
  private rows = 0;
  /** The number of rows before the last one that widened a shape. */
  private widenedAt: number | undefined;
  private hidden: readonly string[] | undefined;

  constructor(
    private readonly request: PieceRequest,
    private readonly reading: PieceReading,
  ) {}

  async run(): Promise<PieceResult> {
    const { request } = this;
    const { selection, itemLimit } = request;
    const piece = await OpenPiece.open(request);
    const { table, groups, onDamage } = piece;
    const shapes = structuredClone(request.shapes);
    this.vectors = new RowVectors(new TableColumns(table.outline, selection), shapes, {
      itemLimit,
      isHidden: (state) => this.hidden?.includes(state) ?? false,
      onDamage,
    });
    if (table instanceof KeyedTable && groups) await this.addGroups(table, groupsIn(groups));
    else await this.addScanned(piece, itemLimit ?? MOST_ITEMS);
    await this.flush();
    const widened = this.widenedAt === undefined ? undefined : shapes;
    return { widened, notes: piece.notes(), tooLarge: [...this.vectors.tooLarge] };
  }

  private async addScanned(piece: OpenPiece, itemLimit: number): Promise<void> {
    for await (const batch of piece.batches(this.reading, { itemLimit })) {
      for (const row of batch) {
        if (!this.vectors.addScanned(row)) this.widenedAt = this.rows;
        if (this.vectors.chunk.isFull && !(await this.flush())) return;
      }
    }
  }

  private async addGroups({ groups }: KeyedTable, keyGroups: readonly number[]): Promise<void> {
    const { vectors } = this;
    const { signal, progress } = this.reading;
    for (const [index, keyGroup] of keyGroups.entries()) {
      const layout = groups.layoutOf(groups.sourceOf(keyGroup).header);
      const named = this.statesNamed(layout);
      const stateIds = this.request.selection.isSparse ? named : undefined;
      const keysOnly = named.size === 0 && !this.request.selection.identity;
      vectors.enter(layout, keyGroup);
      for await (const batch of groups.rows(keyGroup, { signal, stateIds, keysOnly })) {
        this.hidden = groups.notes.of(keyGroup).hidden?.states;
        for (let row = 0; row < batch.rowCount;) {
          row = this.fillChunk(batch, row);
          if (vectors.chunk.isFull && !(await this.flush())) return;
        }
        progress(index / keyGroups.length, this.rows + vectors.chunk.rows);
      }
      if (!vectors.leave()) this.widenedAt = this.rows;
      if (vectors.chunk.isFull && !(await this.flush())) return;
    }
    progress(1, this.rows + vectors.chunk.rows);
  }

  /** Gives the first row that it has not added. */
  private fillChunk(batch: RowBatch, first: number): number {
    const { vectors } = this;
    let row = first;
    while (row < batch.rowCount && !vectors.chunk.isFull) if (!vectors.add(batch, row++)) this.widenedAt = this.rows;
    return row;
  }

  private statesNamed({ stateIds, header }: RowLayout): Set<number> {
    const { paths } = this.request.selection;
    return new Set([...stateIds].filter((id) => paths.some(([column]) => column === header.states[id].name)));
  }

  /** False once there is no use in reading on. */
  private async flush(): Promise<boolean> {
    const { chunk } = this.vectors;
    const { take } = this.reading;
    if (this.widenedAt === undefined && chunk.rows > 0) await take?.(chunk.view());
    this.rows += chunk.rows;
    chunk.clear();
    return !take || this.widenedAt === undefined || this.rows < this.widenedAt + ROWS_SURVEYED;
  }
}

export function loadPiece(request: PieceRequest, reading: PieceReading): Promise<PieceResult> {
  return new PieceLoader(request, reading).run();
}

/** It emits the chunks as frames. */
export const LOAD: Task<PieceRequest, PieceResult> = {
  name: "sql.load",
  async run(request, context) {
    const frames = new FrameWriter();
    const take = async (chunk: VectorData): Promise<void> => {
      for (const bytes of frames.add(chunk)) await context.emit(bytes);
    };
    const result = await loadPiece(request, { ...context, take });
    for (const bytes of frames.flush()) await context.emit(bytes);
    return result;
  },
};
