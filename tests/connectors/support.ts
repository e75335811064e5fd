import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import path from "node:path";
import { afterAll } from "vitest";
import {
  applyChanges,
  type Change,
  listConnectors,
  openSnapshot,
  planChanges,
  type Row,
  type Snapshot,
} from "@/lib/index";

const scratch = mkdtempSync(path.join(tmpdir(), "savescope-connectors-"));
afterAll(() => rmSync(scratch, { recursive: true }));
let written = 0;

export const COMMITTER = "Sink Committer: sink";

export function fixturePath(name: string) {
  return `tests/fixtures/connectors/${name}`;
}

export function open(source: string | Snapshot) {
  return typeof source === "string" ? openSnapshot(fixturePath(source)) : Promise.resolve(source);
}

export async function plan(source: string | Snapshot, ...changes: object[]) {
  return planChanges(await open(source), { version: 1, changes: changes as Change[] });
}

/** Writes the changes, and opens the result. */
export async function edited(source: string | Snapshot, ...changes: object[]) {
  const to = path.join(scratch, String(++written));
  await applyChanges(await open(source), { version: 1, changes: changes as Change[] }, { to });
  return openSnapshot(to);
}

export async function rowsOf(source: string | Snapshot, operator: string, table: string) {
  const rows: Row[] = [];
  for await (const row of (await (await open(source)).table(operator, table)).rows()) rows.push(row);
  return rows;
}

export async function itemIds(source: string | Snapshot, kind: string) {
  const connectors = await listConnectors(await open(source));
  return connectors.flatMap(({ items }) => items.filter((item) => item.kind === kind).map(({ id }) => id));
}
