import type { ReactNode } from "react";
import { formatCount, formatSize } from "../format";
import { ask, tableInput } from "../state/session";
import type { RowEditor } from "../table/row-editor";
import { CopyButton } from "../ui/button";
import { Loading, Notices } from "../ui/notice";
import { useRequest } from "../use-request";
import { bytesFromHex, hexOf } from "../values/parts";

const PER_LINE = 8;

export function hexDump(bytes: Uint8Array): string {
  const lines: string[] = [];
  for (let offset = 0; offset < bytes.length; offset += PER_LINE) {
    const line = bytes.subarray(offset, offset + PER_LINE);
    const text = Array.from(line, (byte) => (byte >= 0x20 && byte < 0x7f ? String.fromCharCode(byte) : "·")).join("");
    lines.push(`${offset.toString(16).padStart(4, "0")}  ${hexOf(line).padEnd(PER_LINE * 3)} ${text}`);
  }
  return lines.join("\n");
}

/** The bytes of one cell as the source stores them. */
export function HexView({ editor: { shown, row }, column }: { editor: RowEditor; column: string }): ReactNode {
  const rowId = row.before?.id;
  const { data, error } = useRequest(rowId === undefined ? null : `${rowId} ${column}`, (signal) =>
    ask("bytes", { ...tableInput(shown), rowId: rowId ?? "", column }, signal),
  );
  if (rowId === undefined)
    return <p className="p-3 text-sm text-faint">This row is new, so the source has no bytes for it.</p>;
  if (error)
    return (
      <div className="p-2">
        <Notices tone="bad" texts={[error]} />
      </div>
    );
  if (!data) return <Loading>Reading the bytes</Loading>;
  const bytes = bytesFromHex(data.hex);
  return (
    <div className="p-3">
      <div className="mb-2 flex items-center justify-between text-sm text-faint">
        <span>
          <b className="font-semibold text-ink">{column}</b>{" "}
          {shown.base === undefined ? "in the source" : "after the last bulk change"}:{" "}
          {data.isCut ? `the first ${formatSize(bytes.length)}` : `${formatCount(bytes.length)} bytes`}
        </span>
        <CopyButton text={data.hex} what="the hex" />
      </div>
      <pre className="text-sm">{hexDump(bytes)}</pre>
    </div>
  );
}
