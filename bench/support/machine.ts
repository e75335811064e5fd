import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { availableParallelism, cpus, totalmem, type } from "node:os";

function statusOf(pid: number | "self", field: string): string {
  const line = readFileSync(`/proc/${pid}/status`, "utf8")
    .split("\n")
    .find((line) => line.startsWith(`${field}:`));
  if (line === undefined) throw new Error(`/proc/${pid}/status has no ${field}.`);
  return line.slice(field.length + 1).trim();
}

export function allowedCores(): number[] {
  return statusOf("self", "Cpus_allowed_list")
    .split(",")
    .flatMap((range) => {
      const [first, last = first] = range.split("-").map(Number);
      return Array.from({ length: last - first + 1 }, (_, index) => first + index);
    });
}

export function kibToMb(kib: number): number {
  return (kib * 1024) / 1e6;
}

/** Of a process that is still running. */
export function peakMbOf(pid: number): number {
  return kibToMb(parseInt(statusOf(pid, "VmHWM")));
}

export function describeMachine(): string {
  const [java] = execFileSync("java", ["--version"], { encoding: "utf8" }).split("\n");
  const hardware = `${availableParallelism()} cores of ${cpus()[0].model.trim()}, ${(totalmem() / 1e9).toFixed(0)} GB`;
  return `${hardware}, ${type()}, Node ${process.versions.node}, ${java.split(" ", 2).join(" ")}`;
}
