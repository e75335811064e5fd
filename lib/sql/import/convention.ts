import type { Fault } from "../../bytes/errors";
import { CellError } from "./model";

export interface CellPlace {
  line: number;
  column: number;
}

/** The first cell that could only be read one way, or the first that could be read both ways and was read that one. */
export interface Clue<Way extends string = string> extends CellPlace {
  way: Way;
  cell: string;
  isAmbiguous: boolean;
}

/** One of two ways of writing, such as the decimal mark. The user states it, or the file's unambiguous cells prove it. */
export class Convention<Way extends string> {
  /** While it is set, cells only give evidence, and nothing is taken for granted. */
  isLearning = false;
  /** Whether a cell that can be read both ways has come before any that proves one. */
  hasLackedProof = false;
  /** Of the cell that is being read. */
  place: CellPlace = { line: 0, column: 0 };
  private readonly seen = new Map<Way, Clue<Way>>();
  private reliedOn?: Clue<Way>;

  constructor(
    readonly stated: Way | undefined,
    private readonly ambiguity: (cell: string) => Fault,
  ) {}

  get clues(): Clue<Way>[] {
    return [...this.seen.values(), ...(this.reliedOn ? [this.reliedOn] : [])];
  }

  /** `cell` can only be read this way. */
  observe(way: Way, cell: string): void {
    if (!this.seen.has(way)) this.seen.set(way, { ...this.place, way, cell, isAmbiguous: false });
    if (!this.reliedOn || this.reliedOn.way === way) return;
    const { problem, remedy } = this.ambiguity(this.reliedOn.cell);
    throw new CellError({ problem: `"${cell}" is written another way than the rows above, where ${problem}`, remedy });
  }

  /** `cell` can be read both ways. `usual` holds if the file shows neither. */
  settle(cell: string, usual?: Way): Way {
    const [way = usual] = this.seen.keys();
    this.hasLackedProof ||= this.seen.size === 0 && !this.isLearning;
    if (way === undefined || this.seen.size > 1) throw new CellError(this.ambiguity(cell));
    if (!this.isLearning) this.reliedOn ??= { ...this.place, way, cell, isAmbiguous: true };
    return way;
  }

  /** Whether one more such cell would be read this way, and would tell nothing new. */
  isSettledOn(way: Way, isAmbiguous: boolean): boolean {
    const { stated, seen, reliedOn } = this;
    if (stated) return stated === way;
    if (isAmbiguous) return reliedOn?.way === way && seen.size === Number(seen.has(way));
    return seen.has(way) && (reliedOn?.way ?? way) === way;
  }

  /** Takes in what another part of the file has shown. It throws if the two parts were read in different ways. */
  follow({ way, cell, isAmbiguous, line, column }: Clue<Way>): void {
    Object.assign(this.place, { line, column });
    if (!isAmbiguous) return this.observe(way, cell);
    if (this.settle(cell, this.reliedOn?.way ?? way) !== way) throw new CellError(this.ambiguity(cell));
  }
}
