// Runs the commands and programs of the manual, in a folder and a bucket that hold what they name.
import { cpSync, mkdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { gunzipSync } from "node:zlib";
import { expect, onTestFinished, test } from "vitest";
import { serve } from "@/e2e/support/server";
import { blocksOf, PAGES, ROOT, runInShell } from "../docs/manual";
import { EXAMPLE, FIXTURES } from "../support/snapshots";
import { newLocation } from "./support/buckets";
import { buckets, endpoint, scratchFolder } from "./support/suite";

const RUN_ELSEWHERE = ["docs/recipes.md", "docs/runbook.md", "docs/cluster.md"];
/** Other people's programs, which the tests do not have. */
const STAND_INS = ["docker", "kubectl", "kafka-consumer-groups"].map((name) => `${name}() { :; }\n`).join("");

const CHECKPOINT = join(FIXTURES, "snapshots/1.20-heap-snappy/job/chk-7");
const firstJsonOf = (page: string) => blocksOf(page, "json")[0].code;
const errors = JSON.parse(gunzipSync(readFileSync(join(FIXTURES, "doctor/1.20.errors.json.gz"))).toString());

/** By page: the folders to copy, and the files to write. */
const NEEDS: Record<string, { copies?: Record<string, string>; files?: Record<string, string> }> = {
  "docs/bootstrap.md": {
    files: { "changes.json": firstJsonOf("docs/bootstrap.md"), "accounts.csv": "id,owner,cents\n7,Zoë,1200\n" },
  },
  "docs/bulk-repair.md": { files: { "repair.json": firstJsonOf("docs/bulk-repair.md") } },
  "docs/connectors.md": { copies: { "savepoint-1a2b3c": join(FIXTURES, "connectors/kafka-source") } },
  "docs/doctor.md": {
    copies: {
      "savepoint-1a2b3c": join(FIXTURES, "doctor/1.20/savepoint"),
      "old-savepoint": EXAMPLE,
    },
    files: { "jobmanager.log": errors.renamed.log, "Job.java": 'stream.process(new Ledger()).uid("ledger");' },
  },
  "docs/s3.md": { files: { "changes.json": firstJsonOf("docs/change-sets.md") } },
  "docs/sizes-and-diff.md": { copies: { yesterday: EXAMPLE, today: EXAMPLE } },
  "docs/snapshots.md": { copies: { "copy/chk-42": CHECKPOINT, "checkpoints/a1b2/chk-42": CHECKPOINT } },
};

async function readersFolder(page: string) {
  const folder = scratchFolder();
  const { copies = {}, files = {} } = NEEDS[page] ?? {};
  const common = { examples: join(ROOT, "examples"), "backups/savepoint-1a2b3c": EXAMPLE };
  for (const [name, source] of Object.entries({ ...common, ...copies }))
    cpSync(source, join(folder, name), { recursive: true });
  for (const [name, content] of Object.entries(files)) writeFileSync(join(folder, name), content);
  for (const name of ["tmp", "node_modules"]) mkdirSync(join(folder, name));
  symlinkSync(ROOT, join(folder, "node_modules/savescope"));
  if (page === "docs/doctor.md")
    await runInShell("savescope apply examples/fix.json --from old-savepoint --to new-savepoint", folder);
  return folder;
}

async function readersBucket() {
  const bucket = newLocation();
  await buckets.uploadFolder(EXAMPLE, `${bucket}/savepoints/savepoint-ab12`);
  for (const place of ["checkpoints/JOB_ID/chk-7", "job/chk-812"])
    await buckets.uploadFolder(CHECKPOINT, `${bucket}/${place}`);
  return bucket;
}

const LANGUAGES = ["sh", "js", "ts"];
const pages = PAGES.filter((page) => !RUN_ELSEWHERE.includes(page) && blocksOf(page, ...LANGUAGES).length > 0);

test.for(pages)("%s", async (page) => {
  const [folder, bucket] = [await readersFolder(page), await readersBucket()];
  const local = (code: string) =>
    code
      .replace(/(?<=[ "])\/(backups|tmp)\b/g, `${folder}/$1`)
      .replaceAll("s3://flink", bucket)
      .replaceAll("http://localhost:9000", endpoint);

  for (const { code } of blocksOf(page, "sh")) {
    const server = code.includes("$URL") ? await serve(join(folder, "home")) : undefined;
    if (server) onTestFinished(server.stop);
    const printed = await runInShell(STAND_INS + local(code), folder, {
      ...process.env,
      URL: server?.url.slice(0, -1),
    });
    expect(printed).not.toContain('"problem"');
  }
  for (const { code } of blocksOf(page, "js", "ts")) {
    writeFileSync(join(folder, "program.mjs"), local(code));
    await runInShell("$NODE program.mjs", folder);
  }
});
