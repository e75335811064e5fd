import type { Fault } from "../../bytes/errors";
import { CellError } from "./model";

/** One of two ways of writing, such as the decimal mark. The user states it, or the file's unambiguous cells prove it. */
export class Convention<Way extends string> {
  /** While it is set, cells only give evidence, and nothing is taken for granted. */
  isLearning = false;
  private readonly seen = new Set<Way>();
  private reliedOn?: { way: Way; cell: string };

  constructor(
    readonly stated: Way | undefined,
    private readonly ambiguity: (cell: string) => Fault,
  ) {}

  /** `cell` can only be read this way. */
  observe(way: Way, cell: string): void {
    this.seen.add(way);
    if (!this.reliedOn || this.reliedOn.way === way) return;
    const { problem, remedy } = this.ambiguity(this.reliedOn.cell);
    throw new CellError({ problem: `"${cell}" is written another way than the rows above, where ${problem}`, remedy });
  }

  /** `cell` can be read both ways. `usual` holds if the file shows neither. */
  settle(cell: string, usual?: Way): Way {
    const [way = usual] = this.seen;
    if (way === undefined || this.seen.size > 1) throw new CellError(this.ambiguity(cell));
    if (!this.isLearning) this.reliedOn ??= { way, cell };
    return way;
  }
}
