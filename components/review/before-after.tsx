import type { ReactNode } from "react";
import { formatJson } from "@/lib/values/json";
import { formatPath, isObject, type Value, type ValuePath } from "@/lib/values/value";
import { classes } from "../format";

const ONE_LINE = 44;

/** One line for each item or field, so that the lines of before and after can be compared. */
function linesOf(value: Value | undefined, path: ValuePath = []): string[] {
  if (value === undefined) return [];
  const compact = formatJson(value);
  if (compact.length > ONE_LINE && isObject(value)) {
    return Object.entries(value).flatMap(([name, field]) => linesOf(field, [...path, name]));
  }
  const label = path.length > 0 ? `${formatPath(path)}: ` : "";
  if (compact.length <= ONE_LINE || !Array.isArray(value)) return [label + compact];
  return [...(label ? [label] : []), ...value.map((item) => `- ${formatJson(item)}`)];
}

interface SideProps {
  side: "before" | "after";
  value?: Value;
  other?: Value;
  hasCaption: boolean;
}

function Side({ side, value, other, hasCaption }: SideProps): ReactNode {
  const Mark = side === "before" ? "del" : "ins";
  const unchanged = new Set(linesOf(other));
  const marked = side === "before" ? "bg-bad-soft text-bad" : "bg-good-soft text-good";
  return (
    <div role="group" aria-label={side} className="min-w-0">
      {hasCaption && (
        <span aria-hidden className="caption mb-0.5 block capitalize">
          {side}
        </span>
      )}
      <div className="max-h-48 overflow-y-auto rounded font-mono text-sm">
        {value === undefined && <span className="block py-px text-faint italic">nothing</span>}
        {linesOf(value).map((line, index) => {
          const Line = unchanged.has(line) ? "span" : Mark;
          return (
            <Line
              key={index}
              className={classes(
                "block px-1.5 py-px break-all whitespace-pre-wrap no-underline",
                Line === Mark ? marked : "text-muted",
              )}
            >
              {line}
            </Line>
          );
        })}
      </div>
    </div>
  );
}

export function BeforeAfter({
  before,
  after,
  hasCaption = true,
}: {
  before?: Value;
  after?: Value;
  hasCaption?: boolean;
}): ReactNode {
  return (
    <div className="grid grid-cols-2 gap-4">
      <Side side="before" value={before} other={after} hasCaption={hasCaption} />
      <Side side="after" value={after} other={before} hasCaption={hasCaption} />
    </div>
  );
}
