import { readdirSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { expect, test } from "vitest";
import { openSnapshot } from "@/lib/index";
import { expectAsDecoded } from "../support/exports";
import { FIXTURES } from "../support/snapshots";

const snapshots = readdirSync(FIXTURES, { recursive: true, encoding: "utf8" })
  .filter((file) => basename(file) === "_metadata")
  .map(dirname);

test.for(snapshots)("%s is exported as its decoded rows are", async (name) => {
  const snapshot = await openSnapshot(join(FIXTURES, name));
  const catalogs = await Promise.all(snapshot.operators.map((operator) => snapshot.catalog(operator)));
  expect(catalogs.flat()).not.toEqual([]);
  for (const { table } of catalogs.flat()) if (!table.outline.state) await expectAsDecoded(table);
});
