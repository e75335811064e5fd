import fc from "fast-check";
import { expect, test } from "vitest";
import {
  afterScroll,
  drawnColumns,
  positionAt,
  ROW_HEIGHT,
  standInHeight,
  topToReveal,
  visibleRows,
} from "@/components/grid/scroll";

const START = { scrollTop: 0, top: 0 };
const huge = { rowCount: 200_000_000, viewport: 700 };

test("a table that fits scrolls true to scale", () => {
  expect(afterScroll(START, 123_456, { rowCount: 10_000, viewport: 700 })).toEqual({
    scrollTop: 123_456,
    top: 123_456,
  });
});

test("the scroll bar reaches both ends of a huge table, within every browser's cap", () => {
  expect(standInHeight(huge.rowCount)).toBeLessThan(17_000_000);
  const bottom = afterScroll(START, standInHeight(huge.rowCount) - huge.viewport, huge);
  expect(visibleRows(bottom.top, huge, 0)).toEqual({ first: huge.rowCount - 25, end: huge.rowCount });
  expect(afterScroll(bottom, 0, huge)).toEqual(START);
});

test("any row can be revealed, and a wheel moves on from it by the pixel", () => {
  const rows = fc.integer({ min: 30, max: huge.rowCount - 30 });
  const property = fc.property(rows, (row) => {
    const position = positionAt(topToReveal(row, 0, huge.viewport), huge);
    expect(visibleRows(position.top, huge, 0).end).toBe(row + 1);
    expect(afterScroll(position, position.scrollTop + ROW_HEIGHT, huge).top).toBe(position.top + ROW_HEIGHT);
  });
  fc.assert(property, { seed: 1 });
});

test("a wide table draws the columns near the view and the kept ones, each at its own place", () => {
  const widths = Array.from({ length: 100 }, () => 100);
  const drawn = drawnColumns(widths, { left: 5000, width: 300 }, [0, 90]);
  expect(drawn.map(({ index }) => index)).toEqual([0, 48, 49, 50, 51, 52, 53, 54, 90]);
  expect(drawn.map(({ gap }) => gap)).toEqual([0, 4700, 0, 0, 0, 0, 0, 0, 3500]);
});

test("a narrow table draws every column", () => {
  expect(drawnColumns([900, 900, 900], { left: 0, width: 300 }, [])).toHaveLength(3);
});
