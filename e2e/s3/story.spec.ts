import path from "node:path";
import { mapConcurrently } from "../../lib/storage/concurrency";
import { BUCKETS, KEYS, newLocation, s3Environment } from "../../tests/s3/support/buckets";
import { restorePaymentsFromS3 } from "../../tests/s3/support/payments";
import { startS3Server, type S3Server } from "../../tests/s3/support/server";
import { EXAMPLE, expect, test, type App } from "../support/app";
import { CLI, ROOT, spawnServer, type Server } from "../support/server";
import { expectRepaired, NEW_UIDS, repairAndWrite } from "../support/story";

let s3: S3Server;
let server: Server | undefined;

test.beforeAll(async () => void (s3 = await startS3Server()));
test.afterAll(() => s3.stop());
test.afterEach(() => server?.stop());

/** Gives all that the routes answer from now on. */
async function enter(app: App, flags: string[], keys = KEYS): Promise<string[]> {
  const environment = { ...s3Environment(s3.endpoint, keys), SAVESCOPE_TOKEN: undefined };
  server = await spawnServer(path.join(app.folder, "home"), [CLI, "serve", "--port", "0", ...flags], environment);
  const answers: string[] = [];
  app.page.on("response", async (response) => answers.push(await response.text().catch(() => "")));
  app.url = server.url;
  await app.page.goto(server.url);
  return answers;
}

function expectNoKeys(answers: string[], keys: typeof KEYS): void {
  const said = [...answers, server?.output()].join("\n");
  expect(said).toContain("s3://");
  for (const key of Object.values(keys)) expect(said.includes(key), "a key is shown").toBe(false);
}

test("real Flink restores from one bucket what the browser repaired from another", async ({ app, page }) => {
  const [from, to] = BUCKETS.map((bucket) => newLocation(bucket));
  await s3.buckets.uploadFolder(path.join(ROOT, EXAMPLE), `${from}/payments`);
  const answers = await enter(app, ["--root", from, "--root", to, "--require-token"]);

  await page.getByLabel("Path").fill(`s3://${BUCKETS[0]}/elsewhere`);
  await app.button("Open").click();
  await expect(app.alert).toContainText("lies outside");
  await app.button(from).click();
  await app.dialog.getByRole("link", { name: "payments" }).click();
  const savepoint = await repairAndWrite(app, `${to}/repaired`);
  await page.getByRole("link", { name: "Writes" }).click();
  await page.getByRole("link", { name: savepoint }).click();
  await expect(page.getByRole("table", { name: "Operators" })).toContainText("accounts-v2");
  expectNoKeys(answers, KEYS);

  expect(await s3.buckets.names(savepoint)).toContain("_savescope.json");
  await s3.buckets.deleteFolder(from);
  expectRepaired(await restorePaymentsFromS3(s3.endpoint, savepoint, NEW_UIDS));
});

test("buckets and prefixes are browsed past 1,000 entries, with the snapshots marked", async ({ app, page }) => {
  const many = `s3://${BUCKETS[0]}/many`;
  const folders = Array.from({ length: 1010 }, (_, index) => `${many}/job-${index}`);
  await mapConcurrently(folders, 16, (folder) => s3.buckets.put(`${folder}/log`, "x"));
  await s3.buckets.uploadFolder(path.join(ROOT, EXAMPLE), `${many}/savepoint-last`);
  await enter(app, []);

  await app.button("S3 buckets").click();
  await expect(app.dialog.getByRole("listitem")).toHaveText([...BUCKETS].sort());
  await app.button(BUCKETS[0]).click();
  await app.button("many").click();
  await expect(app.dialog.getByText("1,011 folders")).toBeVisible({ timeout: 120_000 });
  await expect(app.dialog.getByRole("link")).toHaveCount(1);
  await app.field("Filter by name").fill("last");
  await expect(app.dialog.getByRole("listitem")).toHaveCount(1);
  await app.dialog.getByRole("link", { name: "savepoint-last" }).click();
  await expect(page.getByRole("heading", { name: "savepoint-last" })).toBeVisible();
});

test("keys that S3 refuses give a plain message, which does not repeat them", async ({ app, page }) => {
  const keys = { accessKeyId: "made-up-unknown-key", secretAccessKey: "made-up-wrong-secret" };
  const answers = await enter(app, [], keys);
  await page.getByLabel("Path").fill(`s3://${BUCKETS[0]}/anything`);
  const [response] = await Promise.all([page.waitForResponse("**/api/open"), app.button("Open").click()]);
  expect(response.status()).toBe(503);
  await expect(app.alert).toContainText("credentials");
  expectNoKeys([...answers, await response.text()], keys);
});
