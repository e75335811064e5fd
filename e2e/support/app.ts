import { execFileSync } from "node:child_process";
import { cpSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import path from "node:path";
import { test as base, expect as baseExpect, type Locator, type Page } from "@playwright/test";
import { CLI, ROOT, serve, type Server } from "./server";

/** Patient, because tests share their machine. */
export const expect = baseExpect.configure({ timeout: 30_000 });
export const EXAMPLE = "examples/payments";
export const BASICS = "tests/fixtures/basics/2.2-rocksdb-plain-files/savepoint";

/** The app as a test sees it. Each test works on its own copy of a snapshot, and so has its own draft. */
export class App {
  constructor(
    readonly page: Page,
    readonly folder: string,
    public url: string,
  ) {}

  copy(source = EXAMPLE, name = "payments"): string {
    const copy = path.join(this.folder, name);
    cpSync(path.join(ROOT, source), copy, { recursive: true });
    return copy;
  }

  /** Has the command line write a changed snapshot, for a test to start from. */
  apply(source: string, changes: object[]): string {
    const [file, target] = ["changes.json", "applied"].map((name) => path.join(this.folder, name));
    writeFileSync(file, JSON.stringify({ version: 1, changes }));
    savescope("apply", file, "--from", source, "--to", target);
    return target;
  }

  async visit(view: Record<string, string>): Promise<void> {
    await this.page.goto(new URL(`?${new URLSearchParams(view)}`, this.url).href);
  }

  /** Opens a table of a fresh copy, and gives the copy's path. */
  async openTable(operator: string, table: string, { source = EXAMPLE, key = "" } = {}): Promise<string> {
    const snapshot = this.copy(source);
    await this.visit({ snapshot, operator, table, ...(key && { key }) });
    await expect(this.rowCount).toContainText("row");
    return snapshot;
  }

  get grid(): Locator {
    return this.page.getByRole("grid");
  }

  get inspector(): Locator {
    return this.page.getByRole("complementary", { name: "Inspector" });
  }

  get dialog(): Locator {
    return this.page.getByRole("dialog");
  }

  get rowCount(): Locator {
    return this.page.getByRole("status", { name: "Row count" });
  }

  get changes(): Locator {
    return this.page.getByRole("list", { name: "Changes" }).locator("> li");
  }

  /** Next.js keeps an empty alert of its own outside the app. */
  get alert(): Locator {
    return this.page
      .getByRole("alert")
      .filter({ hasText: /\S/ })
      .and(this.page.locator(":not(#__next-route-announcer__)"));
  }

  row(index: number): Locator {
    return this.grid.locator(`[data-row="${index}"]`);
  }

  cell(row: number, column: number): Locator {
    return this.row(row).getByRole("gridcell").nth(column);
  }

  /** A value in the inspector, by the labels that lead to it. */
  node(...labels: string[]): Locator {
    return labels.reduce((parent, name) => parent.getByRole("group", { name, exact: true }), this.inspector);
  }

  button(name: string, within: Locator | Page = this.page): Locator {
    return within.getByRole("button", { name, exact: true });
  }

  /** In the inspector, a value is itself the button that edits it. */
  editButton(label: string, within: Locator | Page = this.page): Locator {
    return within.getByTitle(`Edit ${label}`, { exact: true });
  }

  field(name: string): Locator {
    return this.dialog.getByLabel(name, { exact: true });
  }

  async goTo(screen: string): Promise<void> {
    await this.page.getByRole("navigation").getByRole("link", { name: screen }).click();
  }

  async typeInCell(row: number, column: number, text: string): Promise<void> {
    await this.cell(row, column).dblclick();
    await this.grid.getByRole("textbox").fill(text);
    await this.page.keyboard.press("Enter");
  }

  async typeInNode(labels: string[], text: string): Promise<void> {
    const node = this.node(...labels);
    await this.editButton(labels.at(-1) as string, node).click();
    await node.getByRole("textbox").fill(text);
    await this.page.keyboard.press("Enter");
    await expect(node.getByRole("textbox")).toBeHidden();
  }

  /** Fills the open dialog, and waits until it is staged. */
  async submit(fields: Record<string, string>): Promise<void> {
    for (const [name, text] of Object.entries(fields)) await this.field(name).fill(text);
    await this.button("Stage", this.dialog).click();
    await expect(this.dialog).toBeHidden();
  }

  async expectStaged(count: number): Promise<void> {
    const text = count === 0 ? "No changes" : `Review ${count} change${count === 1 ? "" : "s"}`;
    await expect(this.page.getByRole("banner").getByRole("link", { name: text, exact: true })).toBeVisible();
  }

  async startWrite(target = path.join(this.folder, "result")): Promise<string> {
    await this.page.getByLabel("Target folder").fill(target);
    await this.button("Write savepoint").click();
    return target;
  }

  /** Writes the draft, and gives the new savepoint's path. */
  async write(to?: string): Promise<string> {
    await this.goTo("Review and write");
    const target = await this.startWrite(to);
    await expect(this.page.getByRole("heading", { name: "Savepoint written" })).toBeVisible();
    return target;
  }

  clipboard(): Promise<string> {
    return this.page.evaluate(() => navigator.clipboard.readText());
  }
}

/** What the command line prints. */
export function savescope(...parts: string[]): string {
  return execFileSync(process.execPath, [CLI, ...parts], { encoding: "utf8", stdio: "pipe" });
}

export function exportRows(snapshot: string, operator: string, table: string) {
  const lines = savescope("export", snapshot, "--operator", operator, "--table", table).split("\n");
  return lines.filter(Boolean).map((line) => JSON.parse(line));
}

/** The list fills with failed scripts, violations of the content security policy, and requests to other hosts. */
export async function watchForFaults(page: Page): Promise<string[]> {
  const faults: string[] = [];
  page.on("pageerror", (error) => faults.push(String(error.stack)));
  page.on("request", (request) => new URL(request.url()).hostname === "127.0.0.1" || faults.push(request.url()));
  await page.addInitScript(() =>
    addEventListener("securitypolicyviolation", ({ effectiveDirective, blockedURI }) =>
      reportError(new Error(`${effectiveDirective} blocked ${blockedURI}`)),
    ),
  );
  return faults;
}

async function withFolder(use: (folder: string) => Promise<void>): Promise<void> {
  const folder = mkdtempSync(path.join(tmpdir(), "savescope-e2e-"));
  await use(folder);
  rmSync(folder, { recursive: true, force: true });
}

export const test = base.extend<{ app: App }, { server: Server }>({
  server: [
    // eslint-disable-next-line no-empty-pattern -- Playwright reads a fixture's needs from this pattern
    ({}, use) =>
      withFolder(async (home) => {
        const server = await serve(home);
        await use(server);
        await server.stop();
      }),
    { scope: "worker" },
  ],
  app: ({ page, server }, use) =>
    withFolder(async (folder) => {
      const faults = await watchForFaults(page);
      await use(new App(page, folder, server.url));
      expect(faults, "no script fails or breaks the policy, and nothing is fetched from elsewhere").toEqual([]);
    }),
});
