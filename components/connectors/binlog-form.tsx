import { useState, type ReactNode } from "react";
import type { BinlogPosition } from "@/lib/connectors/model";
import { refusalOf } from "../api";
import { classes } from "../format";
import { Button } from "../ui/button";
import { Notices } from "../ui/notice";
import { useAction } from "../use-action";
import { stage } from "./staged";

const LABELS = { file: "Binlog file", position: "Position", gtids: "GTID set" };

type Field = keyof typeof LABELS;

interface BinlogProps {
  operator: string;
  stored: BinlogPosition;
  staged: BinlogPosition;
}

/** Two ways to name a place, each staged alone: an old GTID set left beside a new file would win over it. */
export function BinlogForm({ operator, stored, staged }: BinlogProps): ReactNode {
  const [typed, setTyped] = useState<Partial<Record<Field, string>>>({});
  const staging = useAction((error) => refusalOf(error).reason);
  const textOf = (position: BinlogPosition, field: Field): string => String(position[field] ?? "");
  const current = (field: Field): string => typed[field] ?? textOf(staged, field);

  const way = (fields: Field[], action: string): ReactNode => (
    <form
      className="flex items-start gap-3"
      onSubmit={(event) => {
        event.preventDefault();
        const given = Object.fromEntries(fields.map((field) => [field, current(field).trim()]));
        const position = /^\d+$/.test(given.position ?? "") ? { position: BigInt(given.position) } : {};
        staging.run(() => stage({ op: "setBinlogPosition", operator, ...given, ...position }));
      }}
    >
      {fields.map((field) => {
        const isChanged = textOf(staged, field) !== textOf(stored, field);
        return (
          <div key={field} className="min-w-0 flex-1">
            <label>
              <span className="caption block pb-1">{LABELS[field]}</span>
              <input
                className={classes("field", isChanged && "bg-warn-soft")}
                spellCheck={false}
                value={current(field)}
                onChange={(event) => setTyped({ ...typed, [field]: event.target.value })}
              />
            </label>
            {isChanged && <del className="font-mono text-sm text-faint wrap-anywhere">{textOf(stored, field)}</del>}
          </div>
        );
      })}
      <Button
        type="submit"
        className="mt-5 w-52 justify-center"
        disabled={staging.busy || fields.every((field) => current(field) === textOf(staged, field))}
      >
        {action}
      </Button>
    </form>
  );
  return (
    <div className="space-y-3 border-t p-3">
      {way(["file", "position"], "Start at this file and position")}
      {way(["gtids"], "Start after this GTID set")}
      <Notices tone="bad" texts={[staging.error]} />
    </div>
  );
}
