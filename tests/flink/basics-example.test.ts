import { execFileSync } from "node:child_process";
import { cpSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import path from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { setCells } from "./support/basics-edits";
import { printExact } from "./support/exact-json";
import { ExpectedState } from "./support/expected-state";
import { restorePayments } from "./support/payments";

test("Flink restores the example after the command line has edited keys and remapped a UID", async () => {
  const folder = mkdtempSync(path.join(tmpdir(), "savescope-example-"));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  const [source, changeSet, target] = ["source", "changes.json", "target"].map((name) => path.join(folder, name));
  cpSync("examples/payments", source, { recursive: true });

  const before = await restorePayments(source);
  expect(before.accounts.keyed).toHaveLength(1500);
  const balance = { cents: 2n ** 62n + 1n, currency: "EUR", frozen: false, overdraftLimit: null, updatedAt: 0 };
  const edits = [setCells("accounts", 2n ** 53n + 1n, { balance }), setCells("fraud-check", "card-new", { risk: 0.5 })];
  const expected = new ExpectedState(before);
  for (const edit of edits) edit.amend(expected);

  const rename = { op: "renameOperator", operator: "accounts", uid: "accounts-v2" };
  writeFileSync(changeSet, printExact({ version: 1, changes: [...edits.flatMap((edit) => edit.changes), rename] }));
  execFileSync(process.execPath, ["bin/savescope.js", "apply", changeSet, "--from", source, "--to", target]);
  rmSync(source, { recursive: true });

  const after = await restorePayments(target, {
    backend: "rocksdb",
    parallelism: 3,
    uids: { accounts: "accounts-v2" },
    newKeys: { "fraud-check": ["card-new"] },
  });
  expect(after).toEqual(expected.toReport());
});
