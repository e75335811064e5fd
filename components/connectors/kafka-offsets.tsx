import { Download, Trash2 } from "lucide-react";
import type { ReactNode } from "react";
import type { KafkaPartition } from "@/lib/connectors/model";
import type { OperatorOutline } from "@/lib/tables/model";
import type { Change } from "@/lib/write/model";
import { classes, countOf, operatorLabel } from "../format";
import { ask } from "../state/session";
import { attempt, showFailure } from "../state/toast";
import { Button, IconButton } from "../ui/button";
import { Badge } from "../ui/notice";
import { OffsetInput } from "./offset-input";
import { revert, stage, type StagedChange } from "./staged";

interface Place {
  operator: string;
  topic: string;
  partition?: number;
}

/** A sign makes it a shift. */
function offsetChange(place: Place, typed: string): Change {
  const text = /^[+-]?\d{1,3}(,\d{3})+$/.test(typed) ? typed.replaceAll(",", "") : typed.toLowerCase();
  const amount = /^[+-]?\d+$/.test(text) ? BigInt(text) : text;
  return /^[+-]/.test(text)
    ? { op: "shiftKafkaOffsets", ...place, by: amount }
    : { op: "setKafkaOffset", ...place, offset: amount };
}

/** The changes that moved this partition's offset, if they moved no other's. */
function ownMoves(changes: StagedChange[], { topic, partition }: Place): StagedChange[] {
  const moves = changes.flatMap((staged) => {
    const { change } = staged;
    if (change.op !== "setKafkaOffset" && change.op !== "shiftKafkaOffsets") return [];
    const touches = (change.topic ?? topic) === topic && (change.partition ?? partition) === partition;
    return touches ? { staged, isOwn: change.partition !== undefined } : [];
  });
  return moves.every(({ isOwn }) => isOwn) ? moves.map(({ staged }) => staged) : [];
}

interface RowProps {
  operator: string;
  stored: KafkaPartition;
  staged?: KafkaPartition;
  changes: StagedChange[];
}

function PartitionRow({ operator, stored, staged, changes }: RowProps): ReactNode {
  const { topic, partition, subtask, stoppingOffset } = stored;
  const place = { operator, topic, partition };
  const name = `${topic}-${partition}`;
  const [before, after] = [stored, staged].map((row) => String(row?.offset ?? ""));
  function onEnter(text: string): Promise<void> {
    const moves = text === before ? ownMoves(changes, place) : [];
    return moves.length > 0 ? revert(moves) : stage(offsetChange(place, text));
  }
  return (
    <tr className={classes(!staged && "bg-bad-soft")}>
      <td className="pl-7 text-faint wrap-anywhere">{topic}</td>
      <td className="font-mono">{partition}</td>
      <td className="py-1">
        <div className="flex min-h-7 items-baseline gap-3">
          {staged && (staged.offset !== null || subtask !== null) && (
            <OffsetInput
              label={`Next offset of ${name}`}
              value={after}
              isChanged={after !== before}
              onEnter={onEnter}
            />
          )}
          {staged?.offset === null && subtask === null && <span className="self-center text-faint">none stored</span>}
          {after !== before && <del className="self-center font-mono text-sm text-faint">{before}</del>}
          {stoppingOffset !== null && <span className="text-sm text-faint">stops at {String(stoppingOffset)}</span>}
        </div>
      </td>
      <td className={subtask === null ? "text-faint" : "font-mono"}>{subtask ?? "none"}</td>
      <td className="py-1 text-right">
        {staged ? (
          <IconButton
            icon={Trash2}
            label={`Remove partition ${name}`}
            onClick={() => attempt(stage({ op: "removeKafkaPartition", ...place }))}
          />
        ) : (
          <Badge tone="bad">removed</Badge>
        )}
      </td>
    </tr>
  );
}

interface OffsetsProps {
  operator: string;
  stored: KafkaPartition[];
  staged: KafkaPartition[];
  changes: StagedChange[];
}

export function KafkaOffsets({ operator, stored, staged, changes }: OffsetsProps): ReactNode {
  const idOf = ({ topic, partition, subtask }: KafkaPartition): string => `${topic} ${partition} ${subtask}`;
  const stagedById = new Map(staged.map((row) => [idOf(row), row]));
  return (
    <table aria-label="Offsets" className="sheet border-t">
      <thead>
        <tr>
          <th>Topic</th>
          <th className="w-24">Partition</th>
          <th className="w-120">Next offset to read: a number, +N, -N, earliest, latest or committed</th>
          <th className="w-20">Subtask</th>
          <th className="w-36">
            <span className="sr-only">Remove</span>
          </th>
        </tr>
      </thead>
      {[...new Set(stored.map(({ topic }) => topic))].map((topic) => {
        const left = staged.filter((row) => row.topic === topic).length;
        return (
          <tbody key={topic}>
            <tr className={classes(left === 0 && "bg-bad-soft")}>
              <th scope="rowgroup" className={classes("wrap-anywhere", left === 0 && "line-through")}>
                {topic}
              </th>
              <td className="text-faint">{left > 0 && "all"}</td>
              <td className="py-1">
                {left > 0 && (
                  <OffsetInput
                    label={`Offsets of all of ${topic}`}
                    value=""
                    placeholder={`Set or shift ${countOf(left, "partition")}`}
                    onEnter={(text) => stage(offsetChange({ operator, topic }, text))}
                  />
                )}
              </td>
              <td />
              <td className="py-1 text-right">
                {left > 0 && (
                  <Button
                    look="quiet"
                    icon={Trash2}
                    aria-label={`Remove topic ${topic}`}
                    onClick={() => attempt(stage({ op: "removeKafkaTopic", operator, topic }))}
                  >
                    Remove topic
                  </Button>
                )}
              </td>
            </tr>
            {stored
              .filter((row) => row.topic === topic)
              .map((row) => (
                <PartitionRow
                  key={idOf(row)}
                  operator={operator}
                  stored={row}
                  staged={stagedById.get(idOf(row))}
                  changes={changes}
                />
              ))}
          </tbody>
        );
      })}
    </table>
  );
}

export function OffsetsDownload({ operator }: { operator: OperatorOutline }): ReactNode {
  async function download(): Promise<void> {
    const { csv, warnings } = await ask("kafka-offsets", { operator: operator.hash });
    const href = URL.createObjectURL(new Blob([csv], { type: "text/csv" }));
    Object.assign(document.createElement("a"), { href, download: `${operatorLabel(operator)}.offsets.csv` }).click();
    URL.revokeObjectURL(href);
    warnings.forEach(showFailure);
  }
  const title = "With the staged changes, for kafka-consumer-groups --reset-offsets --from-file";
  return (
    <Button icon={Download} title={title} onClick={() => attempt(download())}>
      Offsets as CSV
    </Button>
  );
}
