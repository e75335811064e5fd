import { truncateSync } from "node:fs";
import path from "node:path";
import { expect, test } from "vitest";
import { applyChanges, openSnapshot } from "@/lib/index";
import { damageKeyGroup } from "../support/damage";
import { collect, copyOf, EXAMPLE, keyedFileOf, scratchFolder } from "../support/snapshots";
import { restorePayments } from "./support/payments";

test("Flink restores all that a damaged key group and a damaged file have left", async () => {
  const [source, to] = [copyOf(EXAMPLE), path.join(scratchFolder(), "new")];
  await damageKeyGroup(source, "accounts", 0);
  truncateSync(await keyedFileOf(source, "accounts", 1), 100);
  const damaged = await openSnapshot(source);
  const readable = await collect((await damaged.table("accounts", "keyed", { skipDamaged: true })).rows());
  const changes = [{ op: "dropDamaged", operator: "accounts" } as const];
  const { plan } = await applyChanges(damaged, { version: 1, changes }, { to, acceptLoss: true });
  expect(plan.losses).toHaveLength(2);

  const [before, after] = [await restorePayments(EXAMPLE), await restorePayments(to)];
  const left = new Set(readable.map(({ key }) => String(key)));
  expect(left.size).toBeGreaterThan(100);
  expect(after.accounts.keyed).toEqual(before.accounts.keyed.filter(({ key }) => left.has(String(key))));
  expect(after["fraud-check"]).toEqual(before["fraud-check"]);
});
