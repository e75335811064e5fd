import path from "node:path";
import { clusterJar, Standalone, until } from "../../tests/cluster/support/standalone";
import { BUCKETS, newLocation, s3Environment } from "../../tests/s3/support/buckets";
import { Proxy } from "../../tests/s3/support/proxy";
import { startS3Server, type S3Server } from "../../tests/s3/support/server";
import { EXAMPLE, expect, test } from "../support/app";
import { CLI, ROOT, spawnServer, type Server } from "../support/server";

const ON_CLUSTER = { timeout: 300_000 };

let s3: S3Server;
let proxy: Proxy;
let cluster: Standalone;
let server: Server | undefined;

test.afterAll(async () => {
  await server?.stop();
  await cluster?.stop();
  proxy?.stop();
  await s3?.stop();
});

test("the browser measures, writes, cancels and compares on the server's cluster", async ({ app, page }) => {
  s3 = await startS3Server();
  proxy = await new Proxy(s3.endpoint).start();
  cluster = await Standalone.start("2.2", [s3Environment(proxy.endpoint)]);
  const source = await s3.buckets.uploadFolder(path.join(ROOT, EXAMPLE));
  const program = [CLI, "serve", "--port", "0", "--cluster", cluster.url, "--cluster-jar", await clusterJar()];
  const environment = { ...s3Environment(s3.endpoint), SAVESCOPE_TOKEN: undefined };
  server = await spawnServer(path.join(app.folder, "home"), program, environment);
  app.url = server.url;
  const lastJob = async () => (await cluster.jobs()).at(-1);

  await app.visit({ snapshot: source, screen: "sizes" });
  await expect(page.getByRole("region", { name: "Findings" })).toContainText("recent");
  expect(await cluster.jobs()).toEqual([]);
  await page.getByLabel("Run on").selectOption("cluster");
  await expect(page.getByRole("region", { name: "Scan in progress" })).toBeVisible();
  await expect(page.getByRole("region", { name: "Findings" })).toContainText("recent", ON_CLUSTER);
  expect(await lastJob()).toMatchObject({ name: "Savescope triage.sizes", state: "FINISHED" });

  await app.visit({ snapshot: source, operator: "fraud-check", table: "keyed" });
  await app.typeInCell(0, 1, "0.125");
  await app.expectStaged(1);
  await app.goTo("Review and write");
  await expect(page.getByLabel("Run on")).toHaveValue("cluster");
  await app.startWrite();
  await expect(app.alert).toContainText("the cluster's machines cannot be known to reach this");

  const target = newLocation(BUCKETS[1]);
  proxy.rule = ({ operation }) => (operation === "put" ? { after: -1, then: "stall" } : undefined);
  await app.startWrite(target);
  await until("a file has arrived", async () => (await s3.buckets.names(target)).length > 0);
  await app.button("Cancel", page.getByRole("region", { name: "Write in progress" })).click();
  await expect(page.getByText("The write was cancelled")).toBeVisible(ON_CLUSTER);
  expect([(await lastJob())?.state, await s3.buckets.names(target)]).toEqual(["CANCELED", []]);

  proxy.rule = ({ operation }) => (operation === "put" ? { status: 403, code: "AccessDenied" } : undefined);
  await app.startWrite(target);
  await expect(app.alert).toContainText("these credentials may not write this", ON_CLUSTER);

  proxy.rule = () => undefined;
  await app.startWrite(target);
  await expect(page.getByRole("heading", { name: "Savepoint written" })).toBeVisible(ON_CLUSTER);

  await app.visit({ snapshot: target, screen: "diff", other: source });
  await expect(page.getByRole("main")).toContainText("0.125", ON_CLUSTER);
  expect(await lastJob()).toMatchObject({ name: "Savescope triage.diff", state: "FINISHED" });
});
