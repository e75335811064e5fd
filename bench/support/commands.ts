// The processes that the benchmark times.
import { classPath } from "../../tests/flink/support/maven";
import { COMMON_JVM_FLAGS } from "../../tests/flink/support/flink";
import { filesOf } from "./data";
import { allowedCores } from "./machine";

export interface Command {
  argv: string[];
  env?: Record<string, string>;
  /** The exit status that it must have: 0 unless given. */
  status?: number;
}

export const BACKENDS = ["hashmap", "rocksdb"] as const;
export type Backend = (typeof BACKENDS)[number];

/** A batch job wants throughput, and the heap backend wants room for all the state. */
const BASELINE_JVM_FLAGS = ["-XX:+UseParallelGC", "-XX:+UseTransparentHugePages", "-Xms4g", "-Xmx8g"];

export function savescope(args: string[], settings: Omit<Command, "argv"> = {}): Command {
  return { argv: [process.execPath, "bin/savescope.js", ...args], ...settings };
}

export function exportTable(snapshot: string, operator: string, file: string): Command {
  return savescope(["export", snapshot, "--operator", operator, "--table", "keyed", "--out", file]);
}

export function getKey(snapshot: string, operator: string, key: number): Command {
  return savescope(["get", snapshot, "--operator", operator, "--key", String(key)]);
}

export function query(snapshot: string, sql: string, format = "jsonl"): Command {
  return savescope(["sql", snapshot, sql, "--format", format]);
}

export function firstPage(snapshot: string, operator: string, rows: number): Command {
  return savescope(["export", snapshot, "--operator", operator, "--table", "keyed", "--limit", String(rows)]);
}

/** A task of flink/baseline. `scratch` takes its temporary files. */
export async function stateProcessor(backend: Backend, args: string[], scratch: string): Promise<Command> {
  const flags = [...COMMON_JVM_FLAGS, ...BASELINE_JVM_FLAGS, `-Djava.io.tmpdir=${scratch}`];
  const classes = await classPath("baseline", "2.2");
  return { argv: ["java", ...flags, "-cp", classes, "savescope.baseline.Baseline", backend, ...args] };
}

export function copyAndSync(source: string, target: string): Command {
  return { argv: ["sh", "-c", 'cp -r "$0" "$1" && sync', source, target] };
}

export function readBytes(location: string): Command {
  return { argv: ["sh", "-c", 'cat "$@" >/dev/null', "sh", ...filesOf(location)] };
}

export function onCores(count: number, command: Command): Command {
  return { ...command, argv: ["taskset", "--cpu-list", allowedCores().slice(0, count).join(","), ...command.argv] };
}
