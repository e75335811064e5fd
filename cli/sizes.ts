import type { Command } from "commander";
import { labelOf } from "../lib/triage/reading";
import { formatDuration } from "../lib/triage/sizes/duration";
import { describeStrays, formatShare, spreadOf, stateLabel } from "../lib/triage/sizes/figures";
import type { LargeRow, OperatorSizes, SnapshotSizes, StateSizes } from "../lib/triage/sizes/model";
import { measureSizes } from "../lib/triage/sizes/sizes";
import { formatByteSize as size } from "../lib/values/byte-size";
import { counted } from "../lib/values/counted";
import { formatJson, previewJson } from "../lib/values/json";
import { placeOfWork, withClusterFlags, type ClusterFlags } from "./cluster";
import { alignColumns } from "./columns";
import { openSource, PATH_HELP, withSourceFlags, type SourceFlags } from "./source";
import { cancellable, print, printLines, printWarning, progressLine } from "./terminal";

const LARGEST_SHOWN = 5;
const METADATA_PARTS_SHOWN = 5;
const BARS = " ▁▂▃▄▅▆▇█";

export function registerSizes(program: Command): void {
  const command = program
    .command("sizes")
    .description("where the bytes are: per state, subtask and key group, and the largest keys")
    .argument("<PATH>", PATH_HELP)
    .option("--json", "print it as JSON");
  withClusterFlags(withSourceFlags(command)).action(
    async (path: string, flags: SourceFlags & ClusterFlags & { json?: boolean }) => {
      const snapshot = await openSource(path, flags);
      const place = await placeOfWork(flags, { snapshots: [snapshot] });
      if (!place) return;
      const showProgress = progressLine();
      const sizes = await cancellable((signal) =>
        measureSizes(snapshot, {
          ...place,
          signal,
          onProgress: ({ fraction, bytes }) => showProgress(size(bytes), fraction),
        }),
      );
      if (flags.json) await print(`${formatJson(sizes, "  ")}\n`);
      else await printLines(describeSizes(sizes));
      sizes.warnings.forEach(printWarning);
    },
  );
}

function describeSizes(sizes: SnapshotSizes): string[] {
  const { location, checkpointId, format, sizeBytes, bytes, entries, partial, findings, operators, metadata } = sizes;
  const labels = new Map(operators.map((operator) => [operator.hash, labelOf(operator)]));
  const parts = metadata.parts
    .slice(0, METADATA_PARTS_SHOWN)
    .map((part) => [
      size(part.bytes),
      formatShare(part.bytes, metadata.sizeBytes),
      labels.get(part.operator ?? "") ?? "",
      part.what,
    ]);
  const held = `${partial ? "PARTIAL: at least " : ""}${counted(entries, "entry", "entries")}, ${size(bytes)} uncompressed`;
  return [
    location,
    `Checkpoint ${checkpointId}: ${format}, ${size(sizeBytes)} stored; ${held}`,
    ...(findings.length > 0
      ? ["", ...findings.map(({ level, text }) => `${level === "warning" ? "!" : "-"} ${text}`)]
      : []),
    ...operators
      .filter(({ states }) => states.length > 0)
      .flatMap((operator) => ["", ...describeOperator(operator, bytes)]),
    "",
    `_metadata: ${size(metadata.sizeBytes)}`,
    ...alignColumns(parts, "rrll"),
  ];
}

function describeOperator(operator: OperatorSizes, whole: number): string[] {
  const { bytes, sizeBytes, keys, partial, states, subtasks, keyGroupBytes } = operator;
  const facts = [
    `${size(bytes)} (${formatShare(bytes, whole)})`,
    `${size(sizeBytes)} stored`,
    keys > 0 && counted(keys, "key"),
    partial && "PARTIAL",
  ];
  const rows = states.map((state) => [
    stateLabel(state),
    state.kind,
    state.keys?.toLocaleString("en") ?? "",
    state.table === undefined ? "" : state.entries.toLocaleString("en"),
    size(state.bytes),
    formatShare(state.bytes, whole),
  ]);
  return [
    `${labelOf(operator)}: ${facts.filter(Boolean).join(", ")}`,
    ...alignColumns([["state", "kind", "keys", "entries", "bytes", "share"], ...rows], "llrrrr"),
    ...describeSpread(
      "subtask",
      subtasks.map((subtask) => subtask.bytes),
    ),
    ...describeSpread("key group", keyGroupBytes),
    ...describeLargest("keys", operator.largestKeys),
    ...describeLargest("lists", operator.largestLists),
    ...describeLargest("maps", operator.largestMaps),
    ...states.flatMap(describeTimes),
  ];
}

function describeSpread(noun: string, amounts: number[]): string[] {
  const { least, mean, most, fullest } = spreadOf(amounts);
  if (amounts.length < 2 || most === 0) return [];
  return [
    `  ${counted(amounts.length, noun)}: least ${size(least)}, mean ${size(Math.round(mean))}, most ${size(most)} (${noun} ${fullest})`,
  ];
}

function describeLargest(what: string, rows: LargeRow[]): string[] {
  const lines = rows
    .slice(0, LARGEST_SHOWN)
    .map(({ key, window, state, entries, bytes }) => [
      size(bytes),
      counted(entries, "entry", "entries"),
      what === "keys" ? `most in ${stateLabel({ name: state })}` : state,
      window === undefined ? previewJson(key) : `${previewJson(key)} in window ${previewJson(window)}`,
    ]);
  return lines.length === 0 ? [] : [`  largest ${what}:`, ...alignColumns(lines, "rrll", "    ")];
}

function describeTimes(state: StateSizes): string[] {
  const times = state.timers ?? state.lastAccess;
  if (!times) return [];
  const { start, width, counts } = times;
  const most = Math.max(...counts);
  const bars = counts.map((count) => BARS[Math.ceil((count / most) * (BARS.length - 1))]).join("");
  const span = `from ${new Date(start).toISOString()}, ${formatDuration(width)} a bar`;
  return [
    `  ${stateLabel(state)} by ${state.timers ? "firing time" : "last access"}${counts.length > 0 ? `, ${span}` : ""}:`,
    `    ${[counts.length > 0 ? `|${bars}|` : "", describeStrays(times)].filter(Boolean).join("  ")}`,
  ];
}
