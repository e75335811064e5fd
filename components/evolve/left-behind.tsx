import type { ReactNode } from "react";
import type { Change, LeftBehind } from "@/lib/write/model";
import { countOf } from "../format";
import { Button } from "../ui/button";
import { Notice } from "../ui/notice";

export function changesFor({ to, operators }: LeftBehind): Change[] {
  return operators.map(({ id }) => ({ op: "setMaxParallelism", operator: id, value: to }));
}

interface LeftBehindProps {
  left: LeftBehind;
  isBusy?: boolean;
  onAccept(): void;
}

export function LeftBehindNotice({ left: { from, to, operators }, isBusy, onAccept }: LeftBehindProps): ReactNode {
  return (
    <Notice tone="warn">
      <p className="font-medium">
        {countOf(operators.length, "operator stays", "operators stay")} on max parallelism {from}
      </p>
      <p>
        Flink takes one value per chain, and a snapshot does not record chains. The restore fails if one of these is
        chained to an operator that now has {to}, even one with no state.
      </p>
      <p className="my-1.5 max-h-24 overflow-y-auto font-mono">{operators.map(({ label }) => label).join(", ")}</p>
      <Button busy={isBusy} disabled={isBusy} onClick={onAccept}>
        Change {operators.length === 1 ? "it" : "them"} to {to} too
      </Button>
    </Notice>
  );
}
