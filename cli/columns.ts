/** Rows of cells as aligned lines. `alignment` has a letter for each column: l or r. */
export function alignColumns(rows: readonly string[][], alignment: string, indent = "  "): string[] {
  const widths = [...alignment].map((_, column) => rows.reduce((most, row) => Math.max(most, row[column].length), 0));
  const pad = (cell: string, column: number): string =>
    alignment[column] === "r" ? cell.padStart(widths[column]) : cell.padEnd(widths[column]);
  return rows.map((row) => `${indent}${row.map(pad).join("  ")}`.trimEnd());
}
