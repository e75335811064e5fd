import type { ReactNode } from "react";
import type { SourceDescription } from "@/lib/write/bootstrap/describe-source";
import { countOf } from "../format";
import { Notices } from "../ui/notice";

const FORMATS = { csv: "CSV", jsonl: "JSON Lines", parquet: "Parquet" };
const DELIMITERS: Record<string, string> = { ",": "commas", ";": "semicolons", "\t": "tabs", "|": "bars" };

export function SourcePreview({ description }: { description: SourceDescription }): ReactNode {
  const { format, delimiter, columns, rows, notes } = description;
  return (
    <>
      <div tabIndex={0} className="card max-h-56 overflow-auto">
        <table aria-label="First rows" className="sheet font-mono text-sm">
          <thead className="sticky top-0">
            <tr>
              <th className="w-0" aria-label="Line" />
              {columns.map(({ name, type }, index) => (
                <th key={index} className="max-w-56 truncate py-1.5!" title={type}>
                  <span className="block truncate text-sm text-ink">{name}</span>
                  {type}
                </th>
              ))}
            </tr>
          </thead>
          <tbody>
            {rows.map(({ line, cells }) => (
              <tr key={line} className="*:py-1!">
                <td className="text-right text-faint">{line}</td>
                {cells.map((cell, index) => (
                  <td key={index} className="max-w-56 truncate" title={cell ?? undefined}>
                    {cell ?? <span className="text-faint italic">null</span>}
                  </td>
                ))}
              </tr>
            ))}
          </tbody>
        </table>
      </div>
      <p className="text-sm text-faint">
        {FORMATS[format]}
        {delimiter && ` with ${DELIMITERS[delimiter] ?? delimiter}`}, {countOf(columns.length, "column")}.{" "}
        {rows.length === 0 ? "There are no rows." : "The types are proposed from the first rows."}
      </p>
      <Notices tone="info" texts={notes} />
    </>
  );
}
