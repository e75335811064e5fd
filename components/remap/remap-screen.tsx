import { ArrowRight } from "lucide-react";
import { useEffect, useEffectEvent, useState, type ReactNode } from "react";
import type { OperatorOutline, SnapshotOutline } from "@/lib/tables/model";
import type { Pairing } from "@/lib/triage/doctor/model";
import { refusalOf } from "../api";
import { useDescriptions } from "../doctor/use-descriptions";
import { classes, countOf, formatSize, operatorLabel } from "../format";
import { keyedStateNames } from "../shell/places";
import { editDraft } from "../state/draft";
import { useSession } from "../state/session";
import { showFailure } from "../state/toast";
import { useView } from "../state/view";
import { Button } from "../ui/button";
import { Badge, Loading, Notices } from "../ui/notice";
import { Screen } from "../ui/screen";
import { useAction } from "../use-action";
import { BulkFill } from "./bulk-fill";
import { PairNote } from "./pair-note";
import { collisionsOf, filledRows, pairedRows, resultingHash, stagedRows, targetOf, type RemapRow } from "./remap-form";

interface RowProps {
  row: RemapRow;
  isStaged: boolean;
  collision?: OperatorOutline;
  description?: string;
  pairing?: Pairing;
  onChange(row: RemapRow): void;
  onUse(text: string): void;
}

function Row({ row, isStaged, collision, description, pairing, onChange, onUse }: RowProps): ReactNode {
  const { operator, text, drop } = row;
  const label = operatorLabel(operator);
  const hash = resultingHash(row);
  const states = operator.tables.flatMap((table) =>
    keyedStateNames(table).length > 0 ? keyedStateNames(table) : table.name,
  );
  return (
    <tr className={classes(drop && "bg-bad-soft")}>
      <th scope="row" className="w-1/3 max-w-0">
        <div className="flex items-baseline gap-2">
          <span className={classes("truncate", drop && "line-through")}>{label}</span>
          {operator.uid !== null && (
            <span className="flex-1 truncate text-sm font-normal text-faint">{operator.name}</span>
          )}
        </div>
        <div className="truncate text-xs font-normal text-faint" title={states.join(", ")}>
          {formatSize(operator.sizeBytes)} · {description ?? (states.join(", ") || "no tables")}
        </div>
      </th>
      <td>
        <div className="flex items-center gap-3">
          <ArrowRight className="text-faint" />
          <input
            aria-label={`New UID or hash for ${label}`}
            aria-invalid={collision !== undefined && text !== ""}
            className="field"
            placeholder="Unchanged"
            spellCheck={false}
            disabled={drop}
            value={text}
            onChange={(event) => onChange({ ...row, text: event.target.value })}
          />
        </div>
        <PairNote row={row} pairing={pairing} onUse={onUse} />
      </td>
      <td className="w-80 text-sm">
        <div className="flex items-center gap-2">
          <output className={classes("font-mono", hash === operator.hash && "text-faint")}>{hash ?? "dropped"}</output>
          {isStaged && hash !== operator.hash && <Badge tone="warn">staged</Badge>}
        </div>
        {collision && (
          <p role="alert" className="text-xs text-bad">
            Collides with {operatorLabel(collision)}
          </p>
        )}
        {text !== text.trim() && targetOf(row).uid && (
          <p className="text-xs text-warn">The spaces around it are part of the UID.</p>
        )}
      </td>
      <td className="w-14 text-center">
        <input
          type="checkbox"
          aria-label={`Drop ${label}`}
          className="align-middle"
          checked={drop}
          onChange={(event) => onChange({ ...row, drop: event.target.checked })}
        />
      </td>
    </tr>
  );
}

interface RemapFormProps {
  rows: RemapRow[];
  staged: RemapRow[];
  descriptions: Map<string, string>;
  pairing?: Pairing;
  setRows(rows: RemapRow[]): void;
}

function RemapForm({ rows, staged, descriptions, pairing, setRows }: RemapFormProps): ReactNode {
  const staging = useAction((error) => refusalOf(error).reason);
  const collisions = collisionsOf(rows);
  const isStaged = rows.map((row, index) => resultingHash(row) === resultingHash(staged[index]));
  const unstaged = isStaged.filter((is) => !is).length;
  const collides = collisions.some(Boolean);
  const onNavigate = useEffectEvent((screen?: string) => {
    if (screen !== "remap" && unstaged > 0 && !staging.busy)
      showFailure(`The remap of ${countOf(unstaged, "operator")} was not staged, so it is not in the draft.`);
  });
  useEffect(() => useView.subscribe(({ screen }) => onNavigate(screen)), []);
  return (
    <form
      className="flex flex-col"
      onSubmit={(event) => {
        event.preventDefault();
        staging.run(() => editDraft("remap", { targets: rows.map(targetOf) }));
      }}
    >
      <div className="card">
        <table aria-label="Operators" className="sheet">
          <thead>
            <tr>
              <th>Operator</th>
              <th className="pl-9.5">New UID or hash</th>
              <th>Resulting hash</th>
              <th className="text-center">Drop</th>
            </tr>
          </thead>
          <tbody>
            {rows.map((row, index) => (
              <Row
                key={row.operator.hash}
                row={row}
                isStaged={isStaged[index]}
                collision={collisions[index]}
                description={descriptions.get(row.operator.hash)}
                pairing={pairing}
                onChange={(changed) => setRows(rows.with(index, changed))}
                onUse={(uid) => setRows(filledRows(rows, [{ operator: row.operator.hash, uid }]))}
              />
            ))}
          </tbody>
        </table>
      </div>
      <div className="sticky bottom-0 space-y-2 bg-surface py-3">
        <Notices tone="bad" texts={[staging.error]} />
        <div className="flex items-center justify-end gap-2">
          <p role="status" className={classes("mr-1 text-sm", collides ? "text-bad" : "text-warn")}>
            {collides
              ? "Two operators cannot share a hash."
              : unstaged > 0 && `${countOf(unstaged, "operator")} not staged yet`}
          </p>
          <Button disabled={unstaged === 0} onClick={() => setRows(staged)}>
            Reset
          </Button>
          <Button type="submit" look="primary" busy={staging.busy} disabled={unstaged === 0 || collides}>
            Stage changes
          </Button>
        </div>
      </div>
    </form>
  );
}

export function RemapScreen({ outline }: { outline: SnapshotOutline }): ReactNode {
  const { draft, draftError } = useSession();
  const descriptions = useDescriptions(outline);
  const [pairing, setPairing] = useState<Pairing>();
  // What was typed gives way to the draft whenever that changes.
  const [typed, setTyped] = useState<{ revision?: number; rows: RemapRow[] }>();
  const staged = stagedRows(outline.operators, draft?.plan?.operators ?? []);
  const rows = typed && typed.revision === draft?.revision ? typed.rows : staged;
  const setRows = (changed: RemapRow[]): void => setTyped({ revision: draft?.revision, rows: changed });
  return (
    <Screen
      title="Remap UIDs"
      about="Flink gives state to the operator whose UID has the same hash. Type the UID that the new job uses, or a 32-digit hash."
    >
      {draft && (
        <>
          <BulkFill
            operators={outline.operators}
            pairing={pairing}
            onPairing={(found) => {
              setPairing(found);
              setRows(pairedRows(rows, found));
            }}
            onList={(targets) => setRows(filledRows(rows, targets))}
          />
          <RemapForm rows={rows} staged={staged} descriptions={descriptions} pairing={pairing} setRows={setRows} />
        </>
      )}
      {!draft && !draftError && <Loading>Reading the draft</Loading>}
    </Screen>
  );
}
