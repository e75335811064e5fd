import type { KeyPress } from "../shortcuts";
import { clamp } from "./scroll";

export interface Focus {
  row: number;
  column: number;
  /** The other end of the selected rows. */
  anchor?: number;
}

/** Where a key takes the focus, if it is a key that moves it. */
export function moveFocus(
  focus: Focus,
  press: KeyPress,
  size: { rows: number; columns: number; page: number },
): Focus | undefined {
  const toEdge = press.ctrlKey || press.metaKey;
  const step = toEdge ? Infinity : 1;
  const moves: Record<string, [number, number] | undefined> = {
    ArrowUp: [-step, 0],
    ArrowDown: [step, 0],
    ArrowLeft: [0, -step],
    ArrowRight: [0, step],
    PageUp: [-size.page, 0],
    PageDown: [size.page, 0],
    Home: [toEdge ? -Infinity : 0, -Infinity],
    End: [toEdge ? Infinity : 0, Infinity],
  };
  const move = moves[press.key];
  if (!move || press.altKey) return undefined;
  return {
    row: clamp(focus.row + move[0], 0, size.rows - 1),
    column: clamp(focus.column + move[1], 0, size.columns - 1),
    anchor: press.shiftKey ? (focus.anchor ?? focus.row) : undefined,
  };
}

export function selectedRange({ row, anchor = row }: Focus): { first: number; last: number } {
  return { first: Math.min(row, anchor), last: Math.max(row, anchor) };
}
