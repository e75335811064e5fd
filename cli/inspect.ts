import type { Command } from "commander";
import { MISSING_FILE_REMEDY } from "../lib/metadata/stream-finder";
import type { ColumnOutline, OperatorOutline, SnapshotOutline, TableOutline } from "../lib/tables/model";
import { formatByteSize } from "../lib/values/byte-size";
import { counted } from "../lib/values/counted";
import { formatJson } from "../lib/values/json";
import { withKnownUids } from "../server/known-uids";
import { openSource, PATH_HELP, withSourceFlags, type SourceFlags } from "./source";
import { print, printLines, printWarning } from "./terminal";

const MISSING_FILES_SHOWN = 20;
const OTHER_STATE_NAMES = {
  "raw-keyed": "raw keyed state",
  "raw-operator": "raw operator state",
  "in-flight": "in-flight data",
};

export function registerInspect(program: Command): void {
  const command = program
    .command("inspect")
    .description("list a snapshot's operators, tables and sizes")
    .argument("<PATH>", PATH_HELP)
    .option("--json", "print it as JSON");
  withSourceFlags(command).action(async (path: string, flags: SourceFlags & { json?: boolean }) => {
    const snapshot = await openSource(path, flags);
    const outline = await snapshot.outline();
    if (flags.json) await print(`${formatJson(outline, "  ")}\n`);
    else await printLines(describeSnapshot(withKnownUids(outline, snapshot)));
    const { warnings, missingFiles } = outline;
    warnings.forEach(printWarning);
    for (const { path: file, held } of missingFiles.slice(0, MISSING_FILES_SHOWN))
      printWarning(`${file} is missing. It held ${held}.`);
    if (missingFiles.length > 0)
      printWarning(`${counted(missingFiles.length, "file is", "files are")} missing. ${MISSING_FILE_REMEDY}`);
  });
}

function describeSnapshot(outline: SnapshotOutline): string[] {
  const { location, checkpointId, format, compressed, sizeBytes, metadataVersion, flinkReleases, operators } = outline;
  return [
    location,
    `Checkpoint ${checkpointId}: ${format}${compressed ? ", compressed" : ""}, ${formatByteSize(sizeBytes)}, ${counted(operators.length, "operator")}`,
    `Metadata version ${metadataVersion} (Flink ${flinkReleases})`,
    ...operators
      .toSorted((a, b) => b.sizeBytes - a.sizeBytes)
      .flatMap((operator) => ["", ...describeOperator(operator)]),
  ];
}

function describeOperator(operator: OperatorOutline): string[] {
  const { name, uid, hash, parallelism, maxParallelism, sizeBytes, finishedSubtasks, tables, otherState } = operator;
  const facts = [
    `parallelism ${parallelism}`,
    `max parallelism ${maxParallelism}`,
    sizeBytes > 0 ? formatByteSize(sizeBytes) : "no state",
    operator.finished && "finished",
    finishedSubtasks.length > 0 && `finished subtasks: ${finishedSubtasks.join(", ")}`,
    operator.partial && "PARTIAL",
  ];
  return [
    [name, uid !== null && `UID ${uid}`, `hash ${hash}`].filter(Boolean).join("  "),
    `  ${facts.filter(Boolean).join(", ")}`,
    ...tables.flatMap(describeTable),
    ...otherState.map(
      ({ kind, sizeBytes: size }) => `  ${OTHER_STATE_NAMES[kind]}: ${formatByteSize(size)}, not shown as a table`,
    ),
  ];
}

function describeTable({ name, kind, services, columns }: TableOutline): string[] {
  const title = `  table ${name}${services ? ` (${services.join(", ")})` : kind === name ? "" : ` (${kind})`}`;
  const shown = kind === "timers" ? [] : columns.filter(({ role }) => role !== "subtask");
  const width = Math.max(0, ...shown.map((column) => column.name.length));
  return [title, ...shown.map((column) => `    ${column.name.padEnd(width)}  ${describeColumn(column)}`)];
}

function describeColumn({ typeName, stateKind, support: { level, reason } }: ColumnOutline): string {
  return `${typeName} (${stateKind ? `${stateKind} state, ` : ""}${level})${reason ? `  ${reason}` : ""}`;
}
