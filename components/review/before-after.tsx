import { Fragment, type ReactNode } from "react";
import { formatJson } from "@/lib/values/json";
import { formatPath, isObject, type Value, type ValuePath } from "@/lib/values/value";
import { classes } from "../format";

const ONE_LINE = 44;
const NARROWEST_LINE = 20;
const LINES_IN_VIEW = 9;
const LONGEST_BREAKABLE = 1000;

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

/** JSON has no spaces, and a number that is broken in the middle is easily misread. */
function Breakable({ text }: { text: string }): ReactNode {
  if (text.length > LONGEST_BREAKABLE) return text;
  return text.split(/(?<=[,:])/).map((part, index) => (
    <Fragment key={index}>
      {part}
      <wbr />
    </Fragment>
  ));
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
  const lines = linesOf(value);
  const mayScroll = lines.reduce((sum, line) => sum + Math.ceil(line.length / NARROWEST_LINE), 0) > LINES_IN_VIEW;
  const marked = side === "before" ? "bg-bad-soft text-bad" : "bg-good-soft text-good";
  return (
    <div role="group" aria-label={side} className="min-w-0">
      {hasCaption && (
        <span aria-hidden className="caption mb-0.5 block capitalize">
          {side}
        </span>
      )}
      <div tabIndex={mayScroll ? 0 : undefined} className="max-h-48 overflow-y-auto rounded font-mono text-sm">
        {value === undefined && <span className="block py-px text-faint italic">nothing</span>}
        {lines.map((line, index) => {
          const Line = unchanged.has(line) ? "span" : Mark;
          return (
            <Line
              key={index}
              className={classes(
                "block px-1.5 py-px wrap-anywhere whitespace-pre-wrap no-underline",
                Line === Mark ? marked : "text-muted",
              )}
            >
              <Breakable text={line} />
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
