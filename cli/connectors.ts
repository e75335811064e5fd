import { Option, type Command } from "commander";
import { listNames, SavescopeError } from "../lib/bytes/errors";
import { offsetsCsv } from "../lib/connectors/kafka/csv";
import { connectorOf, listConnectors } from "../lib/connectors/list";
import { ITEM_KINDS, type ConnectorItem, type ConnectorState } from "../lib/connectors/model";
import type { Snapshot } from "../lib/tables/snapshot";
import { counted } from "../lib/values/counted";
import { formatJson, previewJson } from "../lib/values/json";
import type { Value } from "../lib/values/value";
import { alignColumns } from "./columns";
import { openSource, OPERATOR_HELP, PATH_HELP, withSourceFlags, type SourceFlags } from "./source";
import { EXIT, print, printError, printLines, printWarning } from "./terminal";

interface ConnectorFlags extends SourceFlags {
  operator?: string;
  json?: boolean;
  offsetsCsv?: boolean;
}

const ROWS_SHOWN = 200;
const LONGEST_DETAIL = 120;

export function registerConnectors(program: Command): void {
  const csvHelp = "print a Kafka source's offsets for kafka-consumer-groups --reset-offsets --from-file";
  const command = program
    .command("connectors")
    .description("list Kafka offsets, pending transactions and other connector state; exit 1 if there is none")
    .argument("<PATH>", PATH_HELP)
    .option("--operator <OP>", `only this one: ${OPERATOR_HELP}`)
    .option("--json", "print all of it as JSON")
    .addOption(new Option("--offsets-csv", csvHelp).conflicts("json"));
  withSourceFlags(command).action(async (path: string, flags: ConnectorFlags) => {
    const snapshot = await openSource(path, flags);
    const connectors = await chosenConnectors(snapshot, flags.operator);
    if (flags.offsetsCsv) return printOffsets(connectors);
    if (flags.json) await print(`${formatJson({ connectors }, "  ")}\n`);
    else if (connectors.length > 0) await printLines(connectors.flatMap(describeConnector).slice(1));
    for (const { uid, hash, warnings } of connectors)
      warnings.forEach((text) => printWarning(`${uid ?? hash}: ${text}`));
    if (connectors.length === 0) sayNone("connector state");
  });
}

async function chosenConnectors(snapshot: Snapshot, given: string | undefined): Promise<ConnectorState[]> {
  const operators = given === undefined ? snapshot.operators : [snapshot.operator(given)];
  for (const operator of operators) {
    const [error] = (await operator.operatorStates()).errors;
    if (error && !(await connectorOf(operator))) printWarning(`${operator.label} could not be read. ${error.message}`);
  }
  return listConnectors({ operators });
}

function sayNone(what: string): void {
  printError(`No ${what} was found.`);
  process.exitCode = EXIT.no;
}

async function printOffsets(connectors: ConnectorState[]): Promise<void> {
  const sources = connectors.filter(({ kind }) => kind === "kafka-source");
  if (sources.length === 0) return sayNone("Kafka source");
  if (sources.length > 1) {
    throw new SavescopeError({
      problem: `there are ${sources.length} Kafka sources, and each may have its own consumer group`,
      remedy: `Choose one with --operator: ${listNames(sources.map(({ uid, hash, summary }) => `${uid ?? hash} (${summary})`))}.`,
    });
  }
  const { csv, warnings } = offsetsCsv(sources[0].partitions);
  await print(csv);
  [...sources[0].warnings, ...warnings].forEach(printWarning);
}

function cell(value: Value): string {
  if (value === null) return "-";
  return typeof value === "object" ? previewJson(value, LONGEST_DETAIL) : String(value);
}

/** Columns that hold nothing are left out. */
function table(rows: Record<string, Value>[], most = ROWS_SHOWN): string[] {
  const shown = rows.slice(0, most);
  const names = [...new Set(shown.flatMap(Object.keys))].filter((name) =>
    shown.some((row) => (row[name] ?? null) !== null),
  );
  const cells = [names, ...shown.map((row) => names.map((name) => cell(row[name] ?? null)))];
  const lines = alignColumns(cells, "l".repeat(names.length));
  if (rows.length > most) lines.push(`  and ${counted(rows.length - most, "more row")}, which --json prints`);
  return rows.length > 0 ? lines : [];
}

function itemRow({ id, subtask, checkpoint, details: { bytes: _, ...details } }: ConnectorItem): Record<string, Value> {
  return { id, subtask, checkpoint, ...details, ...(details.path === id && { path: null }) };
}

function describeConnector({ name, uid, hash, summary, partitions, binlog, items, blobs }: ConnectorState): string[] {
  return [
    "",
    summary,
    `  ${[name, uid !== null && `UID ${uid}`, `hash ${hash}`].filter(Boolean).join("  ")}`,
    ...table(
      partitions.map(({ topic, partition, offset, stoppingOffset, subtask }) => {
        return { topic, partition, "next offset": offset, "stops at": stoppingOffset, subtask };
      }),
      Infinity,
    ),
    ...table(
      binlog ? [{ file: binlog.file, position: binlog.position, gtids: binlog.gtids, subtask: binlog.subtask }] : [],
    ),
    ...Object.entries(ITEM_KINDS).flatMap(([kind, { noun, op }]) => {
      const own = items.filter((item) => item.kind === kind);
      return own.length > 0
        ? [`  ${counted(own.length, noun)} (${op}):`, ...table(own.map(itemRow)).map((line) => `  ${line}`)]
        : [];
    }),
    ...table(
      blobs.map(({ state, subtask, version, bytes, strings }) => {
        return { state, subtask, version, bytes: Buffer.byteLength(bytes.$bytes, "base64"), strings };
      }),
    ),
  ];
}
