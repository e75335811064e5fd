import {
  columnResizingFeature,
  columnSizingFeature,
  functionalUpdate,
  tableFeatures,
  useTable,
} from "@tanstack/react-table";
import { useMemo } from "react";
import type { ColumnOutline } from "@/lib/tables/model";
import type { ValueType } from "@/lib/values/type";
import { usePreferences } from "../state/preferences";
import { isNumeric, isScalar } from "../values/entered";

const features = tableFeatures({ columnSizingFeature, columnResizingFeature });
/** Rows come from the page cache. The table only lays out the columns. */
const NO_ROWS: object[] = [];
const NO_WIDTHS = {};

export interface GridColumn {
  outline: ColumnOutline;
  width: number;
  startResize(event: unknown): void;
  resetWidth(): void;
}

function usualWidth(type: ValueType): number {
  if (type.unit) return 220;
  if (type.kind === "boolean" || type.kind === "int") return 110;
  if (type.kind === "void") return 90;
  if (isNumeric(type) || type.kind === "enum") return 150;
  return isScalar(type) && type.kind !== "bytes" && type.kind !== "opaque" ? 200 : 320;
}

function startingWidth({ type, role }: ColumnOutline): number {
  if (role === "key") return Math.min(usualWidth(type), 220);
  return usualWidth(type) * (role === "value" && !isNumeric(type) ? 1.75 : 1);
}

/** Widths are remembered under `memoryKey`. */
export function useColumns(outlines: ColumnOutline[], memoryKey: string): GridColumn[] {
  const widths = usePreferences(({ columnWidths }) => columnWidths[memoryKey]) ?? NO_WIDTHS;
  const columns = useMemo(
    () =>
      outlines.map((outline) => ({
        id: `column ${outline.name}`,
        size: Math.max(startingWidth(outline), Math.min(outline.name.length * 7 + 44, 320)),
        minSize: 60,
      })),
    [outlines],
  );
  const table = useTable({
    features,
    columns,
    data: NO_ROWS,
    columnResizeMode: "onChange",
    state: { columnSizing: widths },
    onColumnSizingChange: (update) =>
      usePreferences.setState(({ columnWidths }) => ({
        columnWidths: { ...columnWidths, [memoryKey]: functionalUpdate(update, columnWidths[memoryKey] ?? {}) },
      })),
  });
  return table.getFlatHeaders().map((header, index) => ({
    outline: outlines[index],
    width: header.getSize(),
    startResize: header.getResizeHandler(),
    resetWidth: () => header.column.resetSize(),
  }));
}
