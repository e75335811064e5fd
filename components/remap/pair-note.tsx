import type { ReactNode } from "react";
import type { Pairing } from "@/lib/triage/doctor/model";
import { Badge } from "../ui/notice";
import { resultingHash, textFor, type RemapRow } from "./remap-form";

const TONES = { high: "good", medium: "warn", low: "bad" } as const;

/** What the new job's savepoint says of one row. */
export function PairNote({
  row,
  pairing,
  onUse,
}: {
  row: RemapRow;
  pairing?: Pairing;
  onUse(text: string): void;
}): ReactNode {
  const { hash } = row.operator;
  const pair = pairing?.pairs.find(({ old }) => old.hash === hash);
  if (!pair) {
    const isUnpaired = pairing?.unpairedOld.some((operator) => operator.hash === hash);
    return (
      isUnpaired && <p className="mt-1 pl-6.5 text-xs text-warn">Nothing in the new job has state of this shape.</p>
    );
  }
  const { confidence, reasons, new: next } = pair;
  return (
    <p className="mt-1 pl-6.5 text-xs text-faint">
      <Badge tone={TONES[confidence]}>{confidence} confidence</Badge> {next.name !== null && `${next.name}: `}
      {reasons.join("; ")}.{" "}
      {resultingHash(row) !== next.hash && (
        <button type="button" className="text-accent underline" onClick={() => onUse(textFor(next))}>
          Use {next.uid ?? next.hash.slice(0, 12)}
        </button>
      )}
    </p>
  );
}
