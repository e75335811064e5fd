// A jump brings a thousand new cells into view. Styling and laying them out at once would freeze the page, so rows take
// turns, a few in each frame.
import { useEffect, useEffectEvent, useState } from "react";
import type { DrawnColumn } from "./scroll";

const CELLS_PER_FRAME = 60;

export interface RowContent {
  cells: DrawnColumn[];
  isLoaded: boolean;
}

interface Turn {
  /** How many cells it has to draw. */
  cost: number;
  take(): void;
}

const EMPTY: RowContent = { cells: [], isLoaded: false };
const waiting = new Set<() => Turn>();
let frame: number | undefined;

function serveTurns(): void {
  let left = CELLS_PER_FRAME;
  for (const next of waiting) {
    if (left <= 0) break;
    const { cost, take } = next();
    waiting.delete(next);
    left -= cost;
    take();
  }
  frame = waiting.size > 0 ? requestAnimationFrame(serveTurns) : undefined;
}

function isSame(a: RowContent, b: RowContent): boolean {
  const isInPlace = ({ index, gap }: DrawnColumn, at: number): boolean =>
    index === b.cells[at].index && gap === b.cells[at].gap;
  return a.isLoaded === b.isLoaded && a.cells.length === b.cells.length && a.cells.every(isInPlace);
}

function newCells(shown: RowContent, wanted: RowContent): number {
  const kept = shown.isLoaded === wanted.isLoaded ? shown.cells : [];
  return wanted.cells.filter(({ index }) => !kept.some((cell) => cell.index === index)).length;
}

/** What a row may draw now. Only which cells it has can lag behind, and never their values. */
export function usePaced(wanted: RowContent, isPaced: boolean): RowContent & { isBehind: boolean } {
  const [shown, setShown] = useState(isPaced ? EMPTY : wanted);
  const differs = !isSame(shown, wanted);
  if (differs && !isPaced) setShown(wanted);
  const isBehind = differs && isPaced;
  const turn = useEffectEvent((): Turn => ({ cost: newCells(shown, wanted), take: () => setShown(wanted) }));
  useEffect(() => {
    if (!isBehind) return undefined;
    const next = (): Turn => turn();
    waiting.add(next);
    frame ??= requestAnimationFrame(serveTurns);
    return () => void waiting.delete(next);
  }, [isBehind, shown]);
  return { ...(isPaced ? shown : wanted), isBehind };
}
