import { readFileSync, writeFileSync } from "node:fs";
import path from "node:path";
import { emptySubtask, encodeMetadata, parseMetadata } from "../lib/metadata/metadata";
import { operatorHash } from "../lib/metadata/operator-id";
import { fromHex } from "../tests/support/hex";
import { expect, exportRows, test, type App } from "./support/app";

const HEAP_JOB = "tests/fixtures/snapshots/2.2-heap-file-merged/job";
const ROCKSDB_JOB = "tests/fixtures/snapshots/1.20-rocksdb-rescaled/job";
const SQL = "tests/fixtures/sql/2.2-rocksdb-operators/savepoint";

// No input handles, and one merged output handle: subtask 0, 6 bytes, an inline stream, its offsets.
const IN_FLIGHT = "00000000 00000001 04 00000000 0000000000000006 01 0001 6e 00000006 aabbccddeeff 00000001 00";

/** No fixture has these marks, so they are set in the `_metadata` of a copy. */
function markedCheckpoint(app: App): string {
  const job = app.copy(HEAP_JOB, "job");
  const file = path.join(job, "chk-7", "_metadata");
  const metadata = parseMetadata(readFileSync(file), file);
  const [ledger, moves] = ["ledger", "moves"].flatMap((uid) => metadata.operators.filter((found) => found.uid === uid));
  ledger.subtasks[0].channels = { encoded: fromHex(IN_FLIGHT), size: 6, streams: [] };
  const subtasks = [emptySubtask(0), { ...emptySubtask(1), finished: true }];
  metadata.operators.push({
    ...moves,
    uid: "rates",
    name: "rates",
    hash: operatorHash("rates"),
    parallelism: 2,
    subtasks,
  });
  Object.assign(moves, { finished: true, subtasks: [] });
  writeFileSync(file, encodeMetadata(metadata));
  return job;
}

test("finished operators and in-flight data are marked, and a write waits until the loss is accepted", async ({
  app,
  page,
}) => {
  const job = markedCheckpoint(app);
  await app.visit({ snapshot: job });
  const operator = (uid: string) =>
    page
      .getByRole("table", { name: "Operators" })
      .getByRole("row")
      .filter({ hasText: operatorHash(uid) });
  await expect(operator("moves").getByText("finished", { exact: true })).toBeVisible();
  await expect(operator("rates")).toContainText("1 subtask finished");
  await expect(operator("ledger")).toContainText("in-flight data, 6 B");
  await expect(operator("visits")).not.toContainText(/finished|in-flight/);

  await page.getByRole("link", { name: "Save as savepoint" }).click();
  await expect(page.getByText(/Operator ledger has .* of in-flight data/)).toBeVisible();
  await expect(app.button("Write savepoint")).toBeDisabled();
  await page.getByLabel("I accept this loss").check();
  const target = await app.startWrite();
  await page.getByRole("link", { name: "Open the result" }).click();
  await expect(page.getByRole("banner")).toContainText("canonical savepoint");
  await expect(operator("moves").getByText("finished", { exact: true })).toBeVisible();
  await expect(operator("ledger")).not.toContainText("in-flight");
  expect(exportRows(target, "ledger", "keyed")).toEqual(exportRows(job, "ledger", "keyed"));
});

test("keeping the format converts only the edited operator", async ({ app, page }) => {
  const job = await app.openTable("ledger", "keyed", { source: ROCKSDB_JOB, key: '"account-0"' });
  await app.typeInNode(["balance"], "77");
  await app.expectStaged(1);
  await app.goTo("Review and write");
  await page.getByLabel("Keep the format").check();
  await expect(page.getByText("restore it with the backend that wrote it")).toBeVisible();
  const target = await app.startWrite();
  await expect(page.getByRole("heading", { name: "Savepoint written" })).toBeVisible();

  const { operators } = parseMetadata(readFileSync(path.join(target, "_metadata")), target);
  const handleOf = (uid: string) =>
    operators.find(({ hash }) => hash === operatorHash(uid))?.subtasks[0].managedKeyed?.kind;
  expect([handleOf("ledger"), handleOf("visits")]).toEqual(["key-groups", "incremental"]);
  expect(exportRows(target, "ledger", "keyed").find(({ key }) => key === "account-0").balance).toBe(77);
  expect(exportRows(target, "visits", "windows")).toEqual(exportRows(job, "visits", "windows"));
});

test("a session's inspector shows its timers as the draft leaves them", async ({ app, page }) => {
  await app.openTable("session", "windows", { source: SQL, key: '{"f0":"ada"}' });
  const timers = page.getByRole("region", { name: "Timers of this window" });
  await expect(timers.getByRole("listitem")).toHaveText(["1970-01-01 00:00:31.001 UTCevent time"]);

  await timers.getByRole("link").click();
  await app.grid.getByRole("gridcell", { name: "1970-01-01 00:00:31.001 UTC", exact: true }).click();
  await app.button("Delete timer", app.inspector).click();
  await app.expectStaged(1);
  await page.goBack();
  await expect(timers).toContainText("This window has no timer.");
  await app.button("Undo").click();
  await expect(timers.getByRole("listitem")).toHaveCount(1);
});
