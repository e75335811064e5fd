import type { Value } from "../../values/value";
import { WHOLE, type FieldPaths } from "../selection";
import type { Shape } from "../shape";
import { releaseVector, structOf, type VectorData } from "./slots";
import { Widening, type VectorWriter, type Weight } from "./vector-writer";
import { vectorWriter } from "./writer";

const ROWS_IN_CHUNK = 2048;
const HEAVIEST_CHUNK = 8 * 1024 * 1024;

/** Gathers rows for one of DuckDB's data chunks. It needs no DuckDB itself. */
export class ChunkWriter {
  /** By column. Whoever adds a value to each then counts the row. */
  writers: VectorWriter[] = [];
  rows = 0;
  private readonly weight: Weight = { bytes: 0 };

  /** It widens `shapes` in place. `paths` are by column. */
  constructor(
    readonly shapes: readonly Shape[],
    private readonly paths: readonly FieldPaths[] = [],
  ) {
    this.renew();
  }

  get isFull(): boolean {
    return this.rows === ROWS_IN_CHUNK || this.weight.bytes > HEAVIEST_CHUNK;
  }

  /** False if a value has widened its column. All rows are gone then, and must be added again. */
  addValues(row: readonly Value[]): boolean {
    const { writers } = this;
    try {
      for (let column = 0; column < writers.length; column++) writers[column].value(row[column] ?? null);
      this.rows++;
      return true;
    } catch (error) {
      return this.widenFor(error);
    }
  }

  /** Takes what a writer has thrown for a whole value, and throws it again unless it is a Widening. */
  widenFor(error: unknown): false {
    if (!(error instanceof Widening)) throw error;
    error.apply();
    this.renew();
    return false;
  }

  /** A struct of the columns. It borrows the writers' memory. */
  view(): VectorData {
    const columns = this.writers.map((writer) => writer.view());
    return structOf(this.rows, columns);
  }

  clear(): void {
    if (this.weight.bytes > 4 * HEAVIEST_CHUNK) {
      releaseVector(this.view());
      return this.renew();
    }
    this.rows = this.weight.bytes = 0;
    for (const writer of this.writers) writer.keep(0);
  }

  private renew(): void {
    this.rows = this.weight.bytes = 0;
    this.writers = this.shapes.map((shape, column) => vectorWriter(shape, this.weight, this.paths[column] ?? WHOLE));
  }
}
