import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import path from "node:path";
import { encodeMetadata, parseMetadata } from "../lib/metadata/metadata";
import { BASICS, expect, test, watchForFaults } from "./support/app";

const markup = (name: string) => `<u>${name}</u><img src=x onerror=alert(1)>`;
/** As long as the name that it replaces in the files. */
const STATE = "<u>s<i";

test("markup in a key, a value, a state's name and an operator's name is only ever text", async ({ app, page }) => {
  const source = app.copy(BASICS);
  for (const file of readdirSync(source).map((name) => path.join(source, name))) {
    writeFileSync(file, readFileSync(file, "latin1").replaceAll("\0\x06labels", `\0\x06${STATE}`), "latin1");
  }
  const file = path.join(source, "_metadata");
  const metadata = parseMetadata(readFileSync(file), file);
  for (const operator of metadata.operators) if (operator.uid === "strings") operator.name = markup("name");
  writeFileSync(file, encodeMetadata(metadata));
  const snapshot = app.apply(source, [
    { op: "putEntry", operator: "strings", key: markup("key"), state: STATE, entryKey: 1, value: markup("value") },
    { op: "renameOperator", operator: "strings", uid: markup("uid") },
  ]);
  const expectAsText = async (...texts: string[]) => {
    for (const text of texts) await expect(page.getByRole("main")).toContainText(text);
    await expect(page.locator("u, i, img[src=x]")).toHaveCount(0);
  };

  await app.visit({ snapshot });
  await expectAsText(markup("name"), markup("uid"), STATE);
  await app.visit({ snapshot, operator: markup("uid"), table: "keyed", key: JSON.stringify(markup("key")) });
  await expectAsText(markup("key"), markup("value"), STATE);
  await app.button("Delete key").click();
  await app.expectStaged(1);
  await app.goTo("Review and write");
  await expectAsText(markup("key"), markup("uid"));
  await app.visit({ snapshot: path.join(app.folder, markup("path")) });
  await expectAsText(markup("path"));
});

test("the policy stops a script that is not the app's, and the tests notice a violation", async ({ page, server }) => {
  const faults = await watchForFaults(page);
  const headers = (await page.goto(server.url))?.headers();
  expect(headers?.["content-security-policy"]).toMatch(/^default-src 'none'; script-src 'self'( 'sha256-\S+')+;/);
  expect(headers?.["content-security-policy"]).not.toContain("unsafe");
  expect(headers?.["cache-control"]).toBe("no-store");
  await expect(page.getByRole("heading", { name: "Open a snapshot" })).toBeVisible();
  expect(faults).toEqual([]);

  await page.evaluate(() => {
    document.body.append(Object.assign(document.createElement("script"), { text: "document.title = 'ran'" }));
  });
  await expect.poll(() => faults).toEqual([expect.stringContaining("script-src-elem blocked inline")]);
  await expect(page).toHaveTitle("Savescope");
});
