import { gzipSync } from "node:zlib";
import { describe, expect, test } from "vitest";
import type { LogSource } from "@/lib/triage/doctor/log/lines";
import { readLog } from "@/lib/triage/doctor/log/read-log";
import { recordedErrors } from "./support";

const errors = recordedErrors();
const NOISE = "2025-03-01 03:00:00,001 INFO  org.apache.flink.runtime.rpc - Größe 12, all is well\n";

const factsOf = async (source: LogSource) =>
  (await readLog(source)).symptoms.map(({ evidence: _evidence, task, ...facts }) => ({ ...facts, task: task?.hash }));
const lines = (text: string, change: (line: string) => string) => text.split("\n").map(change).join("\n");
const record = (message: string) => JSON.stringify({ "@timestamp": "2025-03-01", level: "WARN", message });
const records = (text: string) =>
  text
    .split(/\n(?=\[|org\.apache\.flink\.runtime\.client\.JobEx)/)
    .map(record)
    .join("\n");

async function* inPieces(bytes: Uint8Array, size: number) {
  for (let at = 0; at < bytes.length; at += size) yield bytes.subarray(at, at + size);
}

const FORMS: Record<string, (text: string) => LogSource> = {
  CRLF: (text) => text.replaceAll("\n", "\r\n"),
  "UTF-8 with a mark": (text) => Buffer.from(`\uFEFF${text}`),
  "UTF-16 from PowerShell": (text) => Buffer.from(`\uFEFF${text.replaceAll("\n", "\r\n")}`, "utf16le"),
  "big-endian UTF-16 with no mark": (text) => Buffer.from(text, "utf16le").swap16(),
  "Latin-1": (text) => Buffer.from(NOISE + text, "latin1"),
  "odd pieces of UTF-16": (text) => inPieces(Buffer.from(text, "utf16le"), 333),
  gzip: (text) => inPieces(gzipSync(text), 100),
  "a pod's prefix": (text) => lines(text, (line) => `[pod/jobmanager-0/flink] 2025-03-01T03:00:00.5Z ${line}`),
  colours: (text) => lines(text, (line) => `\x1b[31m${line}\x1b[0m`),
  "JSON records": records,
  "Docker's JSON lines": (text) => lines(text, (line) => JSON.stringify({ log: `${line}\n`, stream: "stdout" })),
  "JSON inside JSON": (text) =>
    lines(records(text), (line) => JSON.stringify({ log: line }).replaceAll("'", "\\u0027")),
  "syslog's codes": (text) => text.replace(/\n(?!\[)/g, "#012").replaceAll("\t", "#011"),
  "amid other lines": (text) => NOISE.repeat(50) + text + NOISE.repeat(50),
  "a hundred restarts": (text) => text.repeat(100),
};

describe.for(["renamed", "widened", "movedClass", "finished", "missingFile"] as const)("the error %s", (name) => {
  const { log, exception } = errors[name];

  test.for(Object.keys(FORMS))("as %s", async (form) => {
    const expected = await factsOf(log);
    expect(expected).not.toEqual([]);
    expect(await factsOf(FORMS[form](log))).toEqual(expected);
  });

  test("on one line, or wrapped by a terminal", async () => {
    const expected = await factsOf(exception);
    expect(await factsOf(exception.replace(/\s+/g, " "))).toEqual(expected);
    expect(
      await factsOf(
        exception.replace(/^(?!\t).*$/gm, (line) => line.replace(/(.{80}\S*) (?!\(No|such|file)/g, "$1\n")),
      ),
    ).toEqual(expected);
  });

  test("gives an excerpt that says the same", async () => {
    expect(await factsOf((await readLog(NOISE + log + NOISE)).excerpt)).toEqual(await factsOf(log));
  });
});

test("the message alone is enough", async () => {
  const message = /Cannot map .* program/.exec(errors.renamed.exception)?.[0] ?? "";
  expect(await factsOf(message)).toMatchObject([{ kind: "unmapped", hash: "14cfd403e0929194539014eaed9ae6ed" }]);
});

test("a class that Flink looks for at start-up is not taken for a restore error", async () => {
  const log =
    "INFO No Hadoop\njava.lang.ClassNotFoundException: org.apache.hadoop.conf.Configuration\n\tat a.B.c(B.java:1)\n";
  expect(await factsOf(log + errors.widened.exception)).toMatchObject([{ isRestoring: false }, { isRestoring: true }]);
});

test("an unknown error is given back by its root cause", async () => {
  const trace =
    "java.lang.Exception: outer\n\tat a.B.c(B.java:1)\nCaused by: java.io.IOException: disk full\n\t... 3 more";
  expect(await readLog(trace)).toMatchObject({ symptoms: [], lastError: "java.io.IOException: disk full" });
});
