// Browsers cap an element's height, at as little as 17 million pixels. A taller table scrolls a shorter stand-in:
// dragging the scroll bar jumps in proportion, while wheels and keys still move by the pixel.

export const ROW_HEIGHT = 28;
export const HEADER_HEIGHT = 44;

/** Fewer columns are all drawn at once, and the browser's own search finds them. */
export const WIDE_COLUMNS = 17;
const SPARE_WIDTH = 200;

const TALLEST = 8_000_000;
/** Near both ends the stand-in is true to scale, so that scrolling arrives at the first and last rows smoothly. */
const TRUE_EDGE = 50_000;
const LARGEST_NUDGE = 2_000;

export interface Extent {
  rowCount: number;
  /** The height that shows rows. */
  viewport: number;
}

export interface Position {
  /** Of the stand-in. */
  scrollTop: number;
  /** How many pixels of the whole table lie above the view. */
  top: number;
}

export function clamp(value: number, least: number, most: number): number {
  return Math.max(least, Math.min(value, most));
}

export function standInHeight(rowCount: number): number {
  return Math.min(rowCount * ROW_HEIGHT, TALLEST);
}

function limits({ rowCount, viewport }: Extent): Position {
  return {
    scrollTop: Math.max(0, standInHeight(rowCount) - viewport),
    top: Math.max(0, rowCount * ROW_HEIGHT - viewport),
  };
}

function rescale(at: number, from: number, to: number): number {
  if (from === to || at <= TRUE_EDGE) return at;
  if (at >= from - TRUE_EDGE) return to - (from - at);
  return Math.round(TRUE_EDGE + ((at - TRUE_EDGE) * (to - 2 * TRUE_EDGE)) / (from - 2 * TRUE_EDGE));
}

export function positionAt(top: number, extent: Extent): Position {
  const most = limits(extent);
  const within = clamp(top, 0, most.top);
  return { top: within, scrollTop: rescale(within, most.top, most.scrollTop) };
}

export function afterScroll(before: Position, scrollTop: number, extent: Extent): Position {
  const most = limits(extent);
  const moved = scrollTop - before.scrollTop;
  const isNudge =
    most.top > most.scrollTop && Math.abs(moved) <= LARGEST_NUDGE && scrollTop > 0 && scrollTop < most.scrollTop - 1;
  return {
    scrollTop,
    top: clamp(isNudge ? before.top + moved : rescale(scrollTop, most.scrollTop, most.top), 0, most.top),
  };
}

/** The nearest `top` at which the whole row shows. */
export function topToReveal(row: number, top: number, viewport: number): number {
  return Math.min(row * ROW_HEIGHT, Math.max(top, (row + 1) * ROW_HEIGHT - viewport));
}

/** `end` is just past the last. */
export function visibleRows(
  top: number,
  { rowCount, viewport }: Extent,
  spare: number,
): { first: number; end: number } {
  return {
    first: clamp(Math.floor(top / ROW_HEIGHT) - spare, 0, rowCount),
    end: clamp(Math.ceil((top + viewport) / ROW_HEIGHT) + spare, 0, rowCount),
  };
}

export interface DrawnColumn {
  index: number;
  /** The width of the columns that are left out just before it. */
  gap: number;
}

/** The columns in or near the view, which starts at `left`, and those that are `kept` wherever they are. */
export function drawnColumns(widths: number[], view: { left: number; width: number }, kept: number[]): DrawnColumn[] {
  const drawn: DrawnColumn[] = [];
  let [start, gap] = [0, 0];
  for (const [index, width] of widths.entries()) {
    const isNear = start + width > view.left - SPARE_WIDTH && start < view.left + view.width + SPARE_WIDTH;
    if (isNear || kept.includes(index) || widths.length < WIDE_COLUMNS) {
      drawn.push({ index, gap });
      gap = 0;
    } else gap += width;
    start += width;
  }
  return drawn;
}
