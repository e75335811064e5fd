// Loaded before the command line, and so into each of its threads. It numbers every call that changes something under
// FAULT_FOLDER, logs them to FAULT_LOG, and at call FAULT_AT does FAULT: "kill", "kill-midway", or an error's code.
// With FAULT_READS, the calls that it numbers are the reads.
import fs from "node:fs";
import { syncBuiltinESMExports } from "node:module";
import { getEnvironmentData, setEnvironmentData } from "node:worker_threads";

const { FAULT, FAULT_AT, FAULT_FOLDER, FAULT_LOG, FAULT_READS } = process.env;

const shared = getEnvironmentData("calls") ?? new SharedArrayBuffer(4);
setEnvironmentData("calls", shared);
const calls = new Int32Array(shared);

const { openSync, writeSync } = fs;
const log = FAULT_LOG && openSync(FAULT_LOG, "a");
/** By file descriptor. */
const paths = new Map();

const WRITES = ["write", "writev", "writeFile", "appendFile"];
const SYNCS = ["sync", "datasync", "fsync", "fdatasync"];
const OTHERS = ["mkdir", "open", "copyFile", "rename", "link", "truncate", "ftruncate", "rm", "unlink", "rmdir"];

function halve(data) {
  return ArrayBuffer.isView(data) ? data.subarray(0, data.length >> 1) : [data].flat().slice(0, -1);
}

function watch(owner, method, call, isAsync) {
  const original = owner[method];
  if (!original) return;
  owner[method] = function (...given) {
    const isOfHandle = typeof this?.fd === "number";
    const subject = isOfHandle ? this.fd : given[["copyFile", "rename", "link"].includes(call) ? 1 : 0];
    const path = typeof subject === "number" ? paths.get(subject) : String(subject);
    const note = (opened) => (call === "open" && paths.set(opened.fd ?? opened, path), opened);
    const proceed = (input) => (isAsync ? original.apply(this, input).then(note) : note(original.apply(this, input)));
    const changes = call === "open" ? /[wa+]/.test(given[1] ?? "r") : call !== "read";
    if (!(FAULT_READS ? call === "read" : changes) || !path?.startsWith(FAULT_FOLDER)) return proceed(given);

    const number = Atomics.add(calls, 0, 1);
    const kind = WRITES.includes(call) ? "write" : SYNCS.includes(call) ? "sync" : call;
    const from = ["rename", "link"].includes(call) ? String(given[0]) : undefined;
    if (log) writeSync(log, `${JSON.stringify({ kind, path, from })}\n`);
    // A full disk stays full, but lets files go. Other errors strike once.
    const isFull = FAULT === "ENOSPC" && number > Number(FAULT_AT) && ["write", "copyFile"].includes(kind);
    if (number !== Number(FAULT_AT) && !isFull) return proceed(given);

    if (FAULT.startsWith("kill")) {
      const die = () => process.kill(process.pid, "SIGKILL") && Atomics.wait(calls, 0, Atomics.load(calls, 0));
      if (FAULT === "kill") die();
      const torn = kind !== "write" ? given : isOfHandle ? [halve(given[0])] : [given[0], halve(given[1])];
      return isAsync ? proceed(torn).finally(die) : (proceed(torn), die());
    }
    const error = Object.assign(new Error(`${FAULT} in ${call}`), { code: FAULT });
    if (isAsync) return Promise.reject(error);
    throw error;
  };
}

const handle = await fs.promises.open(process.execPath);
await handle.close();
for (const call of [...WRITES, ...SYNCS, ...OTHERS, "read"]) {
  watch(fs, `${call}Sync`, call, false);
  watch(fs.promises, call, call, true);
  watch(Object.getPrototypeOf(handle), call, call, true);
}
syncBuiltinESMExports();
