// npm run fixtures -- [MODULE [PART_OF_NAME]] has real Flink make tests/fixtures/MODULE anew.
// npm run fixtures -- example does the same for examples/payments.
import { cpSync, readdirSync, rmSync } from "node:fs";
import path from "node:path";
import { makeConnectorFixtures } from "../tests/flink/support/connector-fixtures";
import { type Fixture, NEUTRAL_FOLDER, makeFixture } from "../tests/flink/support/fixture";
import { last, withFlink } from "../tests/flink/support/flink";
import { PAYMENTS_JOB } from "../tests/flink/support/payments";

async function makeFixtures(module: string, partOfName = ""): Promise<void> {
  const { fixtures } = (await import(`../tests/flink/fixtures/${module}.ts`)) as { fixtures: Fixture[] };
  const chosen = fixtures.filter(({ name }) => name.includes(partOfName));
  if (chosen.length === 0) throw new Error(`No fixture of ${module} has "${partOfName}" in its name.`);
  for (const release of new Set(chosen.map((fixture) => fixture.release))) {
    await withFlink(module, release, async (flink) => {
      for (const fixture of chosen.filter((each) => each.release === release)) {
        await makeFixture(flink, module, fixture);
        console.log(`tests/fixtures/${module}/${fixture.name}`);
      }
    });
  }
}

function makeExample(): Promise<void> {
  return withFlink("basics", "2.2", async (flink) => {
    const directory = path.join(NEUTRAL_FOLDER, "payments");
    const steps = [{ input: { payments: 6000, seed: 7 } }, { snapshot: "canonical" as const }];
    const { snapshots } = await flink.call(PAYMENTS_JOB, { backend: "rocksdb", directory, steps });
    rmSync("examples/payments", { recursive: true, force: true });
    cpSync(last(snapshots), "examples/payments", { recursive: true });
    rmSync(directory, { recursive: true });
    console.log("examples/payments");
  });
}

const [module, partOfName] = process.argv.slice(2);
if (module === "example") await makeExample();
else if (module === "connectors") await makeConnectorFixtures();
else if (module !== undefined) await makeFixtures(module, partOfName);
else {
  for (const file of readdirSync("tests/flink/fixtures")) await makeFixtures(path.basename(file, ".ts"));
  await makeConnectorFixtures();
}
