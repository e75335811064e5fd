import { readdirSync } from "node:fs";
import path from "node:path";
import { expect, test } from "vitest";
import { applyChanges, openSnapshot } from "@/lib/index";
import { BUCKETS, newLocation } from "./support/buckets";
import { allRows, behindProxy, buckets } from "./support/suite";

const FIXTURES = "tests/fixtures/snapshots";

// Flink wrote these on a disk, so every path in their _metadata has moved.
test.for(readdirSync(FIXTURES))("%s reads from S3 as from disk, and is converted bucket to bucket", async (name) => {
  const folder = path.join(FIXTURES, name);
  const files = readdirSync(folder, { recursive: true, encoding: "utf8" });
  const metadata = files.find((file) => path.basename(file) === "_metadata");
  const wanted = await allRows(`${folder}/${metadata}`);
  expect(Object.values(wanted).flat().length).toBeGreaterThan(20);

  const [source, to] = [`${await buckets.uploadFolder(folder)}/${metadata}`, newLocation(BUCKETS[1])];
  const { storage } = await behindProxy();
  expect(await allRows(source, storage)).toEqual(wanted);
  await applyChanges(await openSnapshot(source, { storage }), { version: 1, changes: [] }, { to });
  expect(await allRows(to, storage)).toEqual(wanted);
});
