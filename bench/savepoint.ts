// A canonical savepoint of over 1 GB. The heap backend writes it, so its key groups are unsorted: the harder case.
import assert from "node:assert/strict";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import path from "node:path";
import { last, withFlink } from "../tests/flink/support/flink";
import { DATA, cachedFolder, folderBytes } from "./support/data";
import { type Measurement, measureCommand, measureScript } from "./support/measure";
import { type Suite, underATenthOf, withinMemoryLimit } from "./support/targets";

const ACCOUNTS = 5_000_000;
const KEY = 4_321_987;
const PAGE_ROWS = 200;
const NEW_CENTS = 123_456_789;
const JVM_FLAGS = ["-Xms6g", "-Xmx6g", "-XX:TieredStopAtLevel=4"];

async function makeSavepoint(directory: string): Promise<string> {
  const steps = [{ input: { accounts: ACCOUNTS, seed: 1 } }, { snapshot: "canonical" as const }];
  const job = "savescope.basics.payments.ManyAccountsJob";
  const { snapshots } = await withFlink("basics", "2.2", (flink) => flink.call(job, { directory, steps }), JVM_FLAGS);
  return last(snapshots);
}

function measureGet(name: string, savepoint: string): Promise<Measurement> {
  return measureCommand(name, ["get", savepoint, "--operator", "accounts", "--key", String(KEY)]);
}

async function measureApply(savepoint: string): Promise<Measurement> {
  const scratch = mkdtempSync(path.join(DATA, "apply-"));
  try {
    const [changeSet, target] = [path.join(scratch, "changes.json"), path.join(scratch, "target")];
    const change = { op: "set", operator: "accounts", key: KEY, state: "balance", path: ["cents"], value: NEW_CENTS };
    writeFileSync(changeSet, JSON.stringify({ version: 1, changes: [change] }));
    const apply = await measureCommand("apply", ["apply", changeSet, "--from", savepoint, "--to", target]);
    assert.equal(JSON.parse((await measureGet("get after apply", target)).head).balance.cents, NEW_CENTS);
    return apply;
  } finally {
    rmSync(scratch, { recursive: true });
  }
}

export const run: Suite = async () => {
  const savepoint = await cachedFolder(`accounts-${ACCOUNTS}`, makeSavepoint);
  const bytes = folderBytes(savepoint);
  console.log(`  ${(bytes / 1e9).toFixed(2)} GB, ${ACCOUNTS} keys`);
  assert.ok(bytes >= 1e9);

  const pageArgs = [savepoint, "accounts", "keyed", String(PAGE_ROWS)];
  const page = await measureScript("first page", "bench/support/first-page.js", pageArgs);
  assert.equal(page.lines, PAGE_ROWS);
  const get = await measureGet("get", savepoint);
  assert.equal(JSON.parse(get.head).key, KEY);
  const whole = await measureCommand("export", ["export", savepoint, "--operator", "accounts", "--table", "keyed"]);
  assert.equal(whole.lines, ACCOUNTS);
  const apply = await measureApply(savepoint);

  return [underATenthOf(whole, page), underATenthOf(whole, get), withinMemoryLimit(whole), withinMemoryLimit(apply)];
};
