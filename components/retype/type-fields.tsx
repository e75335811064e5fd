import type { ReactNode } from "react";
import type { ShapeKind } from "@/lib/backends/state-shape";
import { CopyButton } from "../ui/button";

export const KEYED_KINDS = {
  value: "Value",
  list: "List",
  map: "Map",
  reducing: "Reducing",
  aggregating: "Aggregating",
};
export const OPERATOR_KINDS = { "operator-list": "Operator list", union: "Union list", broadcast: "Broadcast" };
const MOST_LINES = 18;
const SPELLINGS = [
  ["BOOLEAN, INT, BIGINT, DOUBLE, STRING, BYTES", "Also TINYINT, SMALLINT, FLOAT and JAVA_CHAR"],
  ["DECIMAL(10, 2), BIG_INTEGER", "BigDecimal, BigInteger"],
  ["DATE, TIME, TIMESTAMP, TIMESTAMP_LTZ", "LocalDate, LocalTime, LocalDateTime, Instant"],
  ["LIST<T>, MAP<K, V>, SET<T>", "Types.LIST, Types.MAP, Types.SET"],
  ["INFERRED_LIST<T>, INFERRED_MAP<K, V>", "A List or Map field, as Flink 2.x finds it"],
  ["ARRAY<T>, ARRAY<INT NOT NULL>", "T[], int[]"],
  ["TUPLE<A, B>, ROW<id INT, name STRING>", "Tuple2, Row"],
  ["POJO<'com.x.Account', id INT NOT NULL>", "NOT NULL marks a primitive"],
  ["ENUM<'com.x.Tier', BASIC, GOLD>", "An enum"],
  [`AVRO<'{"type": "record", …}'>`, "A generic record. For a specific one, its class comes first"],
  ["TYPE_OF<'operator', 'state'>", "The type of another state"],
];

/** What a state's type is the type of, to follow the word "type". */
export function partsOfKind(kind: ShapeKind): string {
  if (kind === "map" || kind === "broadcast") return " of the values";
  if (kind === "aggregating") return " of the accumulator";
  return kind === "value" || kind === "reducing" ? "" : " of the elements";
}

export function optionsOf(names: Record<string, string>): ReactNode {
  return Object.entries(names).map(([value, name]) => (
    <option key={value} value={value}>
      {name}
    </option>
  ));
}

interface CodeFieldProps {
  label: string;
  value: string;
  placeholder?: string;
  onChange(text: string): void;
  children?: ReactNode;
}

/** For a type or an expression. It grows with its text. */
export function CodeField({ label, value, placeholder, onChange, children }: CodeFieldProps): ReactNode {
  return (
    <div className="max-w-160 space-y-1">
      <label className="block">
        <span className="mb-1 block text-sm font-medium">{label}</span>
        <textarea
          className="field block"
          rows={Math.min(MOST_LINES, value.split("\n").length + Math.floor(value.length / 400))}
          spellCheck={false}
          placeholder={placeholder}
          value={value}
          onChange={({ target }) => onChange(target.value)}
        />
      </label>
      {children}
    </div>
  );
}

export function Spellings(): ReactNode {
  return (
    <details className="text-sm">
      <summary className="cursor-pointer text-muted">How types are spelled</summary>
      <dl className="mt-1 grid grid-cols-[auto_1fr] gap-x-4 gap-y-0.5">
        {SPELLINGS.map(([spelling, meaning]) => (
          <div key={spelling} className="contents">
            <dt className="font-mono">{spelling}</dt>
            <dd className="text-muted">{meaning}</dd>
          </div>
        ))}
      </dl>
    </details>
  );
}

export function Toggle({
  label,
  value,
  onChange,
}: {
  label: string;
  value: boolean;
  onChange(on: boolean): void;
}): ReactNode {
  return (
    <label className="flex w-fit items-center gap-2 text-sm font-medium">
      <input type="checkbox" checked={value} onChange={({ target }) => onChange(target.checked)} />
      {label}
    </label>
  );
}

export function JavaDescriptor({ java, open }: { java?: string; open?: boolean }): ReactNode {
  if (java === undefined) return null;
  return (
    <details open={open} className="text-sm">
      <summary className="cursor-pointer text-muted">The Java that matches</summary>
      <div className="card mt-1 flex items-start gap-2 p-2">
        <pre className="min-w-0 flex-1 font-mono wrap-anywhere whitespace-pre-wrap">{java}</pre>
        <CopyButton text={java} what="the Java" />
      </div>
    </details>
  );
}
