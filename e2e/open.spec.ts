import { spawnSync } from "node:child_process";
import { mkdirSync, writeFileSync } from "node:fs";
import { get } from "node:http";
import path from "node:path";
import { EXAMPLE, expect, test } from "./support/app";
import { CLI } from "./support/server";

test("the example is one click away, and its overview lists every operator", async ({ app, page }) => {
  await app.visit({});
  await page.getByRole("link", { name: "Open the example" }).click();
  await expect(page.getByRole("term").filter({ hasText: "Format" }).locator("+ dd")).toHaveText("canonical savepoint");
  await expect(page.getByRole("term").filter({ hasText: "Checkpoint ID" }).locator("+ dd")).toHaveText(/^\d+$/);
  const operators = page.getByRole("table", { name: "Operators" }).locator("tbody tr");
  await expect(operators).toHaveCount(6);
  await expect(operators.first().locator("> *")).toHaveText([
    "Accounts",
    "accounts14cfd403e0929194539014eaed9ae6ed",
    "balancerecentspendingtimers",
    "2",
    "128",
    /^\d+ KB$/,
  ]);
  await expect(page).toHaveTitle("payments · Savescope");
});

test("a bad path says why, and a good one is remembered until it is forgotten", async ({ app, page }) => {
  await app.visit({});
  const open = async (typed: string) => {
    await page.getByLabel("Path").fill(typed);
    await page.keyboard.press("Enter");
  };
  await open(path.join(app.folder, "nowhere"));
  await expect(app.alert).toContainText("nowhere: there is no such");
  await open(app.folder);
  await expect(app.alert).toContainText("_metadata");
  writeFileSync(path.join(app.folder, "_metadata"), "not a savepoint at all");
  await open(path.join(app.folder, "_metadata"));
  await expect(app.alert).toContainText("0x4960672d");

  const snapshot = app.copy(EXAMPLE, "nightly");
  await open(`file:${snapshot}/_metadata`);
  await expect(page.getByRole("heading", { name: "nightly" })).toBeVisible();
  expect(new URL(page.url()).searchParams.get("snapshot")).toBe(snapshot);
  await page.goBack();
  await expect(page.getByRole("region", { name: "Recent" }).getByRole("link").first()).toContainText(snapshot);
  await app.button("Forget nightly").click();
  await expect(page.getByText(snapshot)).toBeHidden();
});

test("the folder browser offers a job's newest complete checkpoint", async ({ app, page }) => {
  app.copy(EXAMPLE, "job/chk-9");
  app.copy(EXAMPLE, "job/chk-10");
  mkdirSync(path.join(app.folder, "job/chk-11"));
  await app.visit({});
  await page.getByLabel("Path").fill(app.folder);
  await app.button("Browse").click();
  await app.button("job").click();
  await expect(app.dialog.getByRole("listitem")).toContainText(["chk-9", "chk-10newest complete", "chk-11incomplete"]);
  await app.dialog.getByRole("link", { name: "Open chk-10" }).click();
  await expect(page.getByRole("heading", { name: "chk-10" })).toBeVisible();

  await app.visit({ snapshot: path.join(app.folder, "job") });
  await expect(page.getByRole("note")).toContainText("chk-10");
});

test("the theme follows the system until one is chosen, and is remembered", async ({ app, page }) => {
  await page.emulateMedia({ colorScheme: "dark" });
  await app.visit({});
  await expect(page.locator("body")).toHaveCSS("background-color", "rgb(19, 20, 24)");
  await app.button("Theme: system").click();
  await page.reload();
  await expect(app.button("Theme: light")).toBeVisible();
  await expect(page.locator("body")).toHaveCSS("background-color", "rgb(255, 255, 255)");
});

test("the server answers only to its own Host and Origin", async ({ server }) => {
  const statusOf = (route: string, headers: Record<string, string>) =>
    new Promise((resolve, reject) => {
      get(server.url + route, { headers }, (response) => resolve(response.resume().statusCode)).on("error", reject);
    });
  expect(server.url).toMatch(/^http:\/\/127\.0\.0\.1:\d+\/$/);
  expect(await statusOf("", { origin: new URL(server.url).origin })).toBe(200);
  for (const route of ["", "api/export", "icon.svg"]) {
    expect(await statusOf(route, { host: `savescope.invalid:${server.port}` })).toBe(403);
    expect(await statusOf(route, { origin: "http://savescope.invalid" })).toBe(403);
  }
});

test("serve names a port that is in use, and a path that is no snapshot", ({ app, server }) => {
  const serve = (...parts: string[]) => spawnSync(process.execPath, [CLI, "serve", ...parts], { encoding: "utf8" });
  expect(serve("--port", String(server.port))).toMatchObject({
    status: 2,
    stderr: expect.stringContaining(`${server.port} is in use`),
  });
  expect(serve(app.folder, "--port", "0")).toMatchObject({ status: 2, stderr: expect.stringContaining("_metadata") });
});
