import type { ReactNode } from "react";
import type { ConnectorView } from "@/server/routes/connectors";
import { countOf, formatCount } from "../format";
import { hexDump } from "../inspector/hex-view";
import { bytesFromHex } from "../values/parts";

/** Entries of a layout that is not known: their version, their strings, and on request their bytes. */
export function BlobList({ blobs, count }: { blobs: ConnectorView["blobs"]; count: number }): ReactNode {
  if (count === 0) return null;
  return (
    <table aria-label="Versioned bytes" className="sheet border-t text-sm">
      <thead>
        <tr>
          <th>State</th>
          <th>Subtask</th>
          <th>Version</th>
          <th>Strings in it</th>
          <th className="w-96">Bytes</th>
        </tr>
      </thead>
      <tbody>
        {blobs.map(({ state, subtask, version, strings, size, hex }, index) => (
          <tr key={index} className="align-top">
            <td>{state}</td>
            <td className="font-mono">{subtask}</td>
            <td className="font-mono">{version}</td>
            <td className="font-mono text-text wrap-anywhere">
              {strings.map((text) => JSON.stringify(text)).join(" ")}
            </td>
            <td>
              <details>
                <summary className="text-muted">{countOf(size, "byte")}</summary>
                <pre className="max-h-64 overflow-y-auto pt-1">{hexDump(bytesFromHex(hex))}</pre>
                {hex.length < 2 * size && <p className="text-faint">The state's table has the rest.</p>}
              </details>
            </td>
          </tr>
        ))}
        {count > blobs.length && (
          <tr>
            <td colSpan={5} className="text-faint">
              The state's table has {formatCount(count - blobs.length)} more.
            </td>
          </tr>
        )}
      </tbody>
    </table>
  );
}
