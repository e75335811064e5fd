// A walk through every screen, for the pictures and for the checks of accessibility.
import { readdirSync, readFileSync, rmSync, statSync, truncateSync } from "node:fs";
import path from "node:path";
import { gunzipSync } from "node:zlib";
import { expect, savescope, type App } from "./app";

/** What a small laptop's browser leaves for the page. */
export const LAPTOP = { width: 1280, height: 680 };

/** Is called with a name for what is on the screen. */
export type Stop = (screen: string) => Promise<void>;

async function editing(app: App, stop: Stop) {
  const { page } = app;
  await app.visit({ snapshot: app.copy() });
  await page.getByRole("table").waitFor();
  await stop("overview");

  await page.getByRole("link", { name: "balance" }).click();
  await app.cell(7, 0).click();
  await app.button("Delete key").click();
  await app.expectStaged(1);
  await app.button("Add key").click();
  await app.field("key").fill("4242");
  await stop("add-key");
  await app.submit({
    "balance.cents": "5000",
    "balance.currency": "EUR",
    "balance.overdraftLimit": "0",
    "balance.updatedAt": "1768492800000",
  });
  await app.cell(4, 1).click();
  await app.typeInNode(["balance", "cents"], "125000");
  await app.button("0", app.node("recent")).click();
  await app.cell(4, 1).click();
  await stop("table");
  await app.cell(4, 2).click({ button: "right" });
  await stop("menu");
  await page.keyboard.press("Escape");

  await page.keyboard.press("ControlOrMeta+p");
  await stop("jump");
  await page.keyboard.type("fraud keyed\n");
  await app.typeInCell(2, 1, "high");
  await page.getByRole("tab", { name: "Hex" }).waitFor();
  await app.alert.waitFor();
  await stop("refusal");
  await page.keyboard.press("Escape");

  await app.goTo("Remap UIDs");
  await page.getByLabel("New UID or hash for accounts").fill("accounts-v2");
  await page.getByLabel("New UID or hash for fraud-check").fill("merchant-totals");
  await stop("remap");
  await page.getByLabel("New UID or hash for fraud-check").fill("");
  await app.button("Stage changes").click();
  await app.expectStaged(4);
  await app.goTo("Review and write");
  await app.button("Write savepoint").click({ trial: true });
  await stop("review");
  await app.write();
  await stop("written");
  await app.visit({ screen: "writes" });
  await page.getByText("result").first().waitFor();
  await stop("writes");

  await page.getByRole("link", { name: "Savescope", exact: true }).click();
  await page.getByLabel("Path").fill(app.folder);
  await page.getByRole("region", { name: "Drafts" }).waitFor();
  await page.getByRole("link", { name: "Open the example" }).waitFor();
  await stop("open");
  await app.button("Browse").click();
  await app.dialog.getByRole("link", { name: "payments" }).waitFor();
  await stop("browse");
}

const EVOLVE_TASKS = [
  "change-type",
  "add-state",
  "rename-state",
  "remove-state",
  "add-operator",
  "copy",
  "merge",
  "copy-from",
  "settings",
];

async function looking(app: App, stop: Stop) {
  const { page } = app;
  const earlier = app.copy(undefined, "yesterday");
  const snapshot = app.apply(earlier, [
    { op: "set", operator: "accounts", key: 1090, state: "balance", path: ["currency"], value: "XTS" },
    { op: "deleteKey", operator: "accounts", key: 1010 },
  ]);
  await app.visit({ snapshot, screen: "sql" });
  const editor = page.getByRole("main").getByRole("textbox");
  await editor.waitFor();
  await stop("sql-empty");
  await editor.fill(
    'select "last-country", count(*) as cards, round(avg(risk), 3) as risk\nfrom "fraud-check".keyed group by 1 order by 2 desc',
  );
  await app.button("Run").click();
  await expect(app.rowCount).toContainText("rows");
  await stop("sql");
  await editor.fill("select nothing from nowhere");
  await app.button("Run").click();
  await app.alert.waitFor();
  await stop("sql-error");

  await app.goTo("Search everywhere");
  await page.getByLabel("Text or number").fill("c0142f");
  await page.keyboard.press("Enter");
  await expect(page.getByRole("status", { name: "Matches" })).toContainText(/match(es)? in/);
  await stop("search");

  await app.goTo("Sizes");
  await page.getByRole("region", { name: "Key groups" }).waitFor();
  await stop("sizes");

  await app.goTo("Compare");
  const sibling = page.getByRole("region", { name: "In the same folder" }).getByRole("link").first();
  await sibling.waitFor();
  await stop("diff-empty");
  await sibling.click();
  await app.button("1 changed").click();
  await stop("diff");
  await page.keyboard.press("ControlOrMeta+/");
  await stop("shortcuts");

  await app.visit({ snapshot, operator: "accounts", table: "keyed" });
  await app.button("Filter").click();
  await page.getByLabel("Field", { exact: true }).selectOption("balance.cents");
  await page.getByLabel("Test").selectOption("<");
  await page.getByLabel("Value", { exact: true }).fill("50000");
  await page.keyboard.press("Enter");
  await expect(app.rowCount).toContainText("match");
  await app.button("Sort, filter or profile balance").click();
  await page.getByRole("menuitem", { name: "Profile" }).click();
  await page.getByRole("complementary", { name: "Profile" }).getByText("Minimum").waitFor();
  await stop("filter");
  await app.button("Update these").click();
  await app.field("Set").selectOption("balance.cents");
  await app.field("New value").fill("balance.cents + 100");
  await expect(app.dialog.getByRole("button", { name: /^Stage/ })).toBeEnabled();
  await stop("update");

  await app.visit({ snapshot, operator: "accounts", table: "nothing" });
  await page.getByText("There is no such table").waitFor();
  await stop("no-table");
}

async function mending(app: App, stop: Stop) {
  const { page } = app;
  const errors = JSON.parse(gunzipSync(readFileSync("tests/fixtures/doctor/1.20.errors.json.gz")).toString());
  await app.visit({ snapshot: app.copy("tests/fixtures/doctor/1.20/savepoint", "savepoint-1a2b3c"), screen: "doctor" });
  await page.getByText("The pre-flight check finds nothing").waitFor();
  await stop("doctor-empty");
  await page.getByLabel("Flink's error").fill(errors.renamed.log);
  await page.getByLabel("The new job's UIDs").fill("ledger");
  await app.button("Diagnose").click();
  await page.getByRole("listitem", { name: /to "ledger"$/ }).waitFor();
  await stop("doctor");

  await app.visit({ snapshot: app.copy("tests/fixtures/connectors/kafka-source", "orders"), screen: "connectors" });
  await page.getByLabel("Next offset of orders-1").waitFor();
  await stop("connectors");

  await app.openTable("shop", "keyed", { source: "tests/fixtures/kryo/2.2/savepoint", key: '"1"' });
  await app.button("Supply a class…", app.inspector).first().click();
  await app.field("Class name").waitFor();
  await stop("custom-type");

  const snapshot = app.copy(undefined, "nightly");
  await app.visit({ snapshot, screen: "evolve" });
  await page.getByLabel("New max parallelism").fill("360");
  await expect(page.getByRole("region", { name: "Preview" })).toContainText("regrouped");
  await stop("evolve");
  await app.button("Stage change").click();
  await app.expectStaged(1);
  for (const task of EVOLVE_TASKS) {
    await app.visit({ snapshot, screen: "evolve", task, operator: "accounts", state: "balance" });
    await app.button("Stage change").waitFor();
    await stop(`evolve-${task}`);
  }

  await app.goTo("Bootstrap");
  const upload = page.getByLabel("File to upload");
  await upload.waitFor({ state: "attached" });
  await stop("bootstrap-empty");
  const buffer = Buffer.from("id,owner,cents\n7,Zoë,1200\n8,Bo,3\n");
  await upload.setInputFiles({ name: "accounts.csv", mimeType: "text/csv", buffer });
  await page.getByRole("table", { name: "First rows" }).waitFor();
  await stop("bootstrap");
  await page.getByRole("link", { name: "Windows from events" }).click();
  await stop("bootstrap-windows");

  rmSync(snapshot, { recursive: true });
  await app.goTo("Overview");
  await page.getByRole("link", { name: "Download the draft" }).waitFor();
  await stop("source-gone");
  await page.reload();
  await page.getByText("the snapshot is gone").first().waitFor();
  await stop("open-error");
}

async function salvaging(app: App, stop: Stop) {
  const { page } = app;
  const snapshot = app.copy();
  const files = readdirSync(snapshot).map((name) => path.join(snapshot, name));
  const [largest] = files.sort((a, b) => statSync(b).size - statSync(a).size);
  truncateSync(largest, 1000);

  await app.visit({ snapshot });
  await page.getByRole("table").waitFor();
  await stop("damage-overview");
  await app.visit({ snapshot, operator: "accounts", table: "keyed", sort: "key desc" });
  await expect(app.cell(0, 0)).toHaveText(/^\d+$/);
  await expect(page.getByRole("main")).toContainText(path.basename(largest));
  await stop("damage-table");

  await app.goTo("Overview");
  await page.getByRole("link", { name: "Save as savepoint" }).click();
  await app.button("Find and drop the damage").waitFor();
  await stop("damage-offer");
  await app.button("Find and drop the damage").click();
  await page.getByRole("main").getByRole("link", { name: "Review and write" }).click();
  await page.getByLabel("I accept this loss").check();
  await stop("damage-loss");
  const rowsIn = (from: string, ...flags: string[]) =>
    savescope("export", from, "--operator", "accounts", "--table", "keyed", ...flags);
  expect(rowsIn(await app.write())).toBe(rowsIn(snapshot, "--skip-damaged"));
}

export const TOURS = { editing, looking, mending, salvaging };
