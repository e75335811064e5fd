import { SavescopeError } from "../../bytes/errors";
import type { Value, ValueObject } from "../../values/value";
import { mismatch } from "../../values/value-error";
import type { BinlogPosition } from "../model";
import type { ConnectorValues } from "../values";
import { MYSQL_SPLIT } from "./layout";

export type BinlogSplit = { start: ValueObject | null; finishedSplitCount: number; finishedSplits: Value[] };

export interface NewPosition {
  file?: string;
  position?: bigint;
  gtids?: string;
}

/** A binlog file starts with four magic bytes. */
const FIRST_EVENT = 4n;
const GTID_SOURCE = /^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}(:[1-9]\d{0,17}(-[1-9]\d{0,17})?)+$/;

/** One reader at most has it. */
export function binlogSplitOf({ entries }: ConnectorValues): { split: BinlogSplit; subtask: number } | undefined {
  for (const { format, value, subtask } of entries) {
    const split = format === MYSQL_SPLIT ? (value as { binlog?: BinlogSplit }).binlog : undefined;
    if (split && subtask !== null) return { split, subtask };
  }
  return undefined;
}

export function binlogPositionOf(values: ConnectorValues): BinlogPosition | null {
  const found = binlogSplitOf(values);
  const stored = found?.split.start;
  if (!stored) return null;
  const text = (name: string): string | null => (stored[name] as string | null | undefined) || null;
  const [file, position] = [text("file"), text("pos") ?? ""];
  return {
    subtask: found.subtask,
    file,
    position: file !== null && /^\d+$/.test(position) ? BigInt(position) : null,
    gtids: text("gtids"),
    stored,
  };
}

/** As MySQL prints it, without the line breaks. */
function expectGtidSet(given: string): string {
  const sources = given
    .replace(/\s|\\n/g, "")
    .toLowerCase()
    .split(",");
  const isAscending = (interval: string): boolean => {
    const [first, last = first] = interval.split("-").map(BigInt);
    return first <= last;
  };
  const isValid = (source: string): boolean =>
    GTID_SOURCE.test(source) && source.split(":").slice(1).every(isAscending);
  const servers = new Set(sources.map((source) => source.split(":")[0]));
  if (sources.every(isValid) && servers.size === sources.length) return sources.join(",");
  throw mismatch("a GTID set that names each server once, such as 3e11fa47-71ca-11e1-9e33-c80aa9429562:1-57,", given);
}

/**
 * What the connector makes of a position to start from. Nothing of the old one stays: its GTID set would win over a new
 * file, and its counts of events and rows to skip would swallow records at the new place.
 */
export function storedPosition({ file, position, gtids }: NewPosition): ValueObject {
  if ((file === undefined) !== (position === undefined) || (file === undefined && gtids === undefined)) {
    const remedy = 'Give "file" with "position", or "gtids", or all three.';
    throw new SavescopeError({ problem: "this is not a whole binlog position", remedy });
  }
  if (file !== undefined && !/^[^/\s]+\.\d+$/.test(file)) throw mismatch("a binlog file such as binlog.000042", file);
  if (position !== undefined && position < FIRST_EVENT) throw mismatch(`a position from ${FIRST_EVENT} up`, position);
  return {
    ts_sec: "0",
    file: file ?? "",
    pos: String(position ?? 0),
    kind: "SPECIFIC",
    ...(gtids !== undefined && { gtids: expectGtidSet(gtids) }),
    row: "0",
    event: "0",
  };
}
