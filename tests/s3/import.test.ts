import { writeFileSync } from "node:fs";
import path from "node:path";
import { expect, test } from "vitest";
import { newLocation } from "./support/buckets";
import { EXAMPLE, savescope, scratchFolder } from "./support/suite";

test.for(["csv", "parquet"])("a %s file in S3 is imported", async (format) => {
  const table = ["--operator", "fraud-check", "--table", "keyed"];
  const file = `${newLocation()}/cards.${format}`;
  expect(await savescope(["export", EXAMPLE, ...table, "--out", file])).toMatchObject({ status: 0 });
  const states = { risk: "DOUBLE", "last-country": "STRING", "under-review": "BOOLEAN" };
  const changes = [
    { op: "addOperator", maxParallelism: 128, keyType: "STRING" },
    ...Object.entries(states).map(([state, type]) => ({ op: "addState", state, kind: "value", type })),
    { op: "import", table: "keyed", file },
  ].map((change) => ({ ...change, operator: "fraud-check" }));
  const changeSet = path.join(scratchFolder(), "changes.json");
  writeFileSync(changeSet, JSON.stringify({ version: 1, changes }));
  const target = newLocation();
  expect(await savescope(["apply", changeSet, "--to", target])).toMatchObject({ status: 0 });
  expect((await savescope(["export", target, ...table])).stdout).toBe(
    (await savescope(["export", EXAMPLE, ...table])).stdout,
  );
});
