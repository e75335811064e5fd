import { Fragment, type ReactNode } from "react";
import { formatJson, previewJson } from "@/lib/values/json";
import type { ValueType } from "@/lib/values/type";
import { isObject, isOpaque, type Value } from "@/lib/values/value";
import { countOf, formatSize, formatTime } from "../format";
import { Badge } from "../ui/notice";
import { isScalar } from "./entered";
import { bytesOf, hexOf, partsOf, ttlParts, type Part } from "./parts";

/** How many parts are drawn at each depth. A cell has no room for more. */
const PARTS_SHOWN = [8, 5, 2];
const LONGEST_TEXT = 400;
const BYTES_SHOWN = 24;

interface PreviewProps {
  type: ValueType;
  value: Value;
  /** How many items a list or map has, if `value` holds only some. */
  total?: number;
  depth?: number;
}

function Dim({ children }: { children: ReactNode }): ReactNode {
  return <span className="text-faint">{children}</span>;
}

function Text({ type, text, depth }: { type: ValueType; text: string; depth: number }): ReactNode {
  if (type.kind === "enum") return <span className="text-word">{text}</span>;
  if (type.kind === "decimal" || type.kind === "float" || type.kind === "double")
    return <span className="text-number">{text}</span>;
  const isString = type.kind === "string" || type.kind === "char" || !isScalar(type);
  // Quotes appear wherever bare text would hide something, or pass for another value.
  const isPlain = !isString || (depth === 0 && isScalar(type) && !/^$|^null$|^["\s]|\s$|\s\s|\p{C}/u.test(text));
  if (!isPlain) return <span className="text-text">{previewJson(text, LONGEST_TEXT)}</span>;
  return text.length > LONGEST_TEXT ? `${text.slice(0, LONGEST_TEXT)}…` : text;
}

function Scalar({ type, value, depth = 0 }: PreviewProps): ReactNode {
  if (value === null) return <span className="text-faint italic">null</span>;
  if (typeof value === "string") return <Text type={type} text={value} depth={depth} />;
  if (typeof value === "boolean") return <span className="text-word">{String(value)}</span>;
  const bytes = bytesOf(value);
  if (bytes) {
    return (
      <>
        {isOpaque(value) && (
          <Badge tone="warn" title={`Not decoded, and carried through unchanged. ${value.$class ?? ""}`}>
            opaque
          </Badge>
        )}{" "}
        <Dim>{formatSize(bytes.length)}</Dim> {hexOf(bytes.subarray(0, BYTES_SHOWN))}
        {bytes.length > BYTES_SHOWN && " …"}
      </>
    );
  }
  const time = formatTime(value);
  if (time && type.unit) return <span title={`${String(value)} ms`}>{time}</span>;
  // A snapshot does not say which of a job's own longs are times.
  const hint = type.kind === "long" && time?.startsWith("20") ? `If it is a time: ${time}` : undefined;
  return (
    <span title={hint} className="text-number">
      {formatJson(value)}
    </span>
  );
}

function windowText(value: Value): string | undefined {
  const [start, end] = isObject(value) ? [formatTime(value.start), formatTime(value.end)] : [];
  if (!start || !end) return undefined;
  return `${start.replace(" UTC", "")} → ${start.slice(0, 10) === end.slice(0, 10) ? end.slice(11) : end}`;
}

function Parts({ type, value, parts, total = parts.length, depth = 0 }: PreviewProps & { parts: Part[] }): ReactNode {
  const isList = Array.isArray(value) && type.kind !== "map";
  const isTuple = type.kind === "record" && type.role === "tuple";
  const [open, close] = isList ? "[]" : isTuple ? "()" : "{}";
  const shown = parts.slice(0, PARTS_SHOWN[depth] ?? 0);
  return (
    <>
      {depth === 0 && (type.kind === "list" || type.kind === "map") && (
        <span className="mr-1.5">
          <Badge>{type.kind === "list" ? countOf(total, "item") : countOf(total, "entry", "entries")}</Badge>
        </span>
      )}
      <Dim>{open}</Dim>
      {shown.map(({ label, ...part }, index) => (
        <Fragment key={index}>
          <Dim>
            {index > 0 && ", "}
            {!isList &&
              !isTuple &&
              `${typeof label === "string" && label !== "" ? label.slice(0, LONGEST_TEXT) : previewJson(label)}: `}
          </Dim>
          <ValuePreview type={part.type} value={part.value} depth={depth + 1} />
        </Fragment>
      ))}
      <Dim>
        {total > shown.length && (shown.length > 0 ? ", …" : "…")}
        {close}
      </Dim>
    </>
  );
}

/** A value in one line. */
export function ValuePreview(props: PreviewProps): ReactNode {
  const { type, value, depth } = props;
  const ttl = ttlParts(type, value);
  if (ttl) {
    return (
      <>
        <ValuePreview type={ttl.inner.type} value={ttl.inner.value} depth={depth} />
        <span className="text-xs text-faint" title="Last access">
          {" @ "}
          {formatTime(ttl.lastAccess.value) ?? formatJson(ttl.lastAccess.value)}
        </span>
      </>
    );
  }
  const window = type.kind === "record" && type.role === "time-window" && windowText(value);
  if (window) return <span title={formatJson(value)}>{window}</span>;
  const parts = partsOf(type, value);
  return parts ? <Parts {...props} parts={parts} /> : <Scalar {...props} />;
}
