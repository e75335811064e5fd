import { spawnSync } from "node:child_process";
import { once } from "node:events";
import { existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { get } from "node:http";
import path from "node:path";
import { App, EXAMPLE, expect, savescope, test } from "./support/app";
import { CLI, ENVIRONMENT, serve, spawnServer } from "./support/server";
import { startTlsProxy } from "./support/tls-proxy";

const TOKEN = "a-made-up-long-token";

test.use({ ignoreHTTPSErrors: true });

for (const rewrites of [true, false]) {
  test(`behind a TLS proxy that ${rewrites ? "strips" : "keeps"} its prefix, the link signs in and all works`, async ({
    app,
    page,
    context,
  }) => {
    const snapshot = app.copy(EXAMPLE, "root/payments");
    const [root, tokenFile] = ["root", "token"].map((name) => path.join(app.folder, name));
    writeFileSync(tokenFile, `${TOKEN}\n`);
    const proxy = await startTlsProxy(app.folder, rewrites);
    const flags = ["--root", root, "--public-url", proxy.url, "--token-file", tokenFile];
    const server = await serve(path.join(app.folder, "home"), 0, ...flags);
    try {
      await expect.poll(server.output).toContain("listens for the proxy");
      proxy.upstreamPort = Number(/proxy at http:\/\/127\.0\.0\.1:(\d+)/.exec(server.output())?.[1]);
      expect((await context.request.get(proxy.url)).status()).toBe(401);
      expect((await context.request.get(`${proxy.url}api/health`)).status()).toBe(200);

      expect(server.url).toBe(`${proxy.url}?token=${TOKEN}`);
      await page.goto(server.url);
      await expect(page).toHaveURL(proxy.url);
      const guarded = { httpOnly: true, secure: true, sameSite: "Lax", path: "/tools/savescope/" };
      expect(await context.cookies()).toMatchObject([guarded, guarded]);

      await page.getByLabel("Path").fill(path.join(root, ".."));
      await app.button("Open").click();
      await expect(app.alert).toContainText("lies outside");
      await expect(page.getByText("Open the example")).toBeHidden();
      await app.button(root, page.getByRole("region", { name: "Roots" })).click();
      await expect(app.button("Parent folder")).toBeDisabled();
      await app.dialog.getByRole("link", { name: "payments" }).click();
      await page.getByRole("link", { name: "risk" }).click();
      await app.typeInCell(3, 2, "NO");
      await app.expectStaged(1);
      await page.goBack();
      await page.reload();
      expect(existsSync(path.join(await app.write(`${snapshot}-new`), "_metadata"))).toBe(true);
      expect(proxy.strays).toEqual([]);
      expect(server.output().split(TOKEN)).toHaveLength(2);
    } finally {
      proxy.stop();
      await server.stop();
    }
  });
}

test("a read-only server says so in place of the button, and still gives the change set", async ({ app, page }) => {
  const program = [CLI, "serve", "--port", "0", "--read-only"];
  const server = await spawnServer(path.join(app.folder, "home"), program, { ...ENVIRONMENT, SAVESCOPE_TOKEN: TOKEN });
  try {
    app.url = server.url;
    expect((await page.request.get(new URL(server.url).origin)).status()).toBe(401);
    await page.goto(server.url);
    await app.openTable("fraud-check", "keyed");
    await app.typeInCell(3, 2, "NO");
    await app.goTo("Review and write");
    await expect(page.getByRole("region", { name: "Write" })).toContainText("This server is read-only");
    await expect(app.button("Write savepoint")).toBeHidden();
    const downloading = page.waitForEvent("download");
    await page.getByRole("link", { name: "Download change set" }).click();
    expect(readFileSync(await (await downloading).path(), "utf8")).toContain('"NO"');
  } finally {
    await server.stop();
  }
});

test("a request to upgrade the connection meets the guards, even after the page has been served", async ({ app }) => {
  const server = await serve(path.join(app.folder, "home"), 0, "--require-token");
  try {
    await app.page.goto(server.url);
    const headers = { connection: "upgrade", upgrade: "websocket" };
    const request = get(new URL(server.url).origin, { headers, signal: AbortSignal.timeout(20_000) });
    const [response] = await once(request, "response");
    expect(response.resume().statusCode).toBe(401);
  } finally {
    await server.stop();
  }
});

test("two people edit one snapshot apart, and see each other's writes", async ({ app, page, browser }) => {
  const snapshot = await app.openTable("accounts", "keyed", { key: "1039" });
  await app.typeInNode(["balance", "currency"], "NOK");
  const colleague = new App(await browser.newPage(), app.folder, app.url);
  await colleague.visit({ snapshot, operator: "accounts", table: "keyed", key: "1039" });
  await colleague.typeInNode(["balance", "cents"], "777");
  await colleague.expectStaged(1);
  mkdirSync(path.join(app.folder, "out"));
  const target = await colleague.write(path.join(app.folder, "out/theirs"));
  await colleague.page.close();
  const { balance } = JSON.parse(savescope("get", target, "--operator", "accounts", "--key", "1039"));
  expect(balance).toMatchObject({ cents: 777, currency: expect.not.stringMatching("NOK") });

  await page.getByRole("link", { name: "Writes" }).click();
  const newest = page.getByRole("list", { name: "Writes" }).getByRole("listitem").first();
  for (const text of ["Written", "by someone else", `flink run -s ${target}`]) await expect(newest).toContainText(text);
  await app.goTo("Review and write");
  await expect(app.changes.getByRole("insertion")).toHaveText(['"NOK"']);
});

test("serve refuses to be shared without roots", () => {
  const parts = [CLI, "serve", "--port", "0", "--public-url", "https://savescope.invalid"];
  expect(spawnSync(process.execPath, parts, { encoding: "utf8", timeout: 60_000 })).toMatchObject({
    status: 2,
    stderr: expect.stringContaining("Add --root PATH"),
  });
});
