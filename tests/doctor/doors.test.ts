// The doctor through the command line and the routes.
import { spawnSync } from "node:child_process";
import { existsSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { operatorHash } from "@/lib/index";
import { Client } from "../server/support";
import { copyOf, digestOf, EXAMPLE, scratchFolder } from "../support/snapshots";
import { patientPath, recordedErrors, uidsWith } from "./support";

const error = recordedErrors().renamed.exception;

function terminal() {
  const folder = scratchFolder();
  const env = { ...process.env, SAVESCOPE_HOME: join(folder, "home") };
  const bin = join(import.meta.dirname, "../../bin/savescope.js");
  return {
    folder,
    write: (name: string, text: string) => writeFileSync(join(folder, name), text),
    run: (parts: string[], input = "") =>
      spawnSync(process.execPath, [bin, ...parts], { cwd: folder, env, input, encoding: "utf8" }),
  };
}

test("from the error to a savepoint, with the names remembered", () => {
  const { folder, write, run } = terminal();
  write("uids.txt", uidsWith({ accounts: "ledger" }));
  const doctor = run(
    ["doctor", patientPath(), "--error", "-", "--uids", "uids.txt", "--fix", "fix.json", "--json"],
    error,
  );
  expect(doctor.status).toBe(1);
  expect(JSON.parse(doctor.stdout)).toMatchObject({
    healthy: false,
    findings: [{ kind: "unmapped-state" }],
    fix: { fixes: ["1a"] },
  });
  expect(run(["apply", "fix.json", "--from", patientPath(), "--to", "new"]).status).toBe(0);
  expect(run(["inspect", "new"]).stdout).toContain(`UID owners  hash ${operatorHash("owners")}`);
  expect(JSON.parse(readFileSync(join(folder, "home/known-uids.json"), "utf8"))).toMatchObject({
    version: 1,
    uids: { [operatorHash("owners")]: "owners" },
  });
  expect(run(["doctor", "new", "--uids", "uids.txt"]).status).toBe(0);
});

test("a fix that drops state is written only with --accept-loss, and never into the source", () => {
  const { folder, run } = terminal();
  const source = copyOf(patientPath());
  const before = digestOf(source);
  const doctor = (...flags: string[]) => run(["doctor", source, "--error", "-", ...flags], error);
  expect(doctor("--fix", "fix.json")).toMatchObject({
    status: 1,
    stdout: expect.stringContaining("needs --accept-loss"),
  });
  expect(existsSync(join(folder, "fix.json"))).toBe(false);
  expect(doctor("--fix", "fix.json", "--accept-loss").status).toBe(1);
  expect(readFileSync(join(folder, "fix.json"), "utf8")).toContain("removeOperator");
  expect(doctor("--fix", join(source, "_metadata"), "--accept-loss").status).toBe(2);
  expect(digestOf(source)).toEqual(before);
});

test("a healthy snapshot exits 0, and a file that is not there 2", () => {
  const { run } = terminal();
  expect(run(["doctor", EXAMPLE])).toMatchObject({ status: 0, stdout: "Found nothing that stops a restore.\n" });
  expect(run(["doctor", EXAMPLE, "--error", "no.log"])).toMatchObject({
    status: 2,
    stderr: expect.stringMatching(/^no.log: /),
  });
});

test("remap takes a list, and a savepoint of the new job", () => {
  const { run } = terminal();
  const list = "accounts\tfraud-check\nfraud-check\taccounts\n";
  expect(run(["remap", EXAMPLE, "--list", "-", "--out", "swap.json"], list).status).toBe(0);
  expect(run(["apply", "swap.json", "--from", EXAMPLE, "--to", "new"]).status).toBe(0);
  const { pairs } = JSON.parse(run(["remap", EXAMPLE, "--against", "new", "--json"]).stdout);
  expect(pairs).toContainEqual(
    expect.objectContaining({
      old: expect.objectContaining({ uid: "accounts" }),
      new: expect.objectContaining({ uid: "fraud-check" }),
      confidence: "high",
    }),
  );
});

test("the server remembers names over a restart, survives their file's damage, and keeps to its roots", async () => {
  const client = await new Client("tests/fixtures/doctor/1.20/savepoint").open();
  onTestFinished(() => rmSync(client.folder, { recursive: true }));
  const outline = async () => (await client.call("open", { path: client.location })).outline;
  expect(
    (await client.call("name-operators", { text: 'in.map(f).uid("owners").name("nobody");' })).matchedUids,
  ).toEqual(["owners"]);
  client.restart({ roots: [client.folder] });
  expect((await outline()).operators.flatMap(({ uid }) => uid ?? [])).toEqual(["owners"]);
  await expect(client.call("pair-operators", { against: EXAMPLE })).rejects.toMatchObject({ status: 403 });
  await expect(client.call("diagnose", { against: EXAMPLE })).rejects.toMatchObject({ status: 403 });

  writeFileSync(join(client.workspace.home, "known-uids.json"), '{"version": 2}');
  client.restart();
  expect((await outline()).warnings).toEqual([expect.stringContaining("a newer Savescope wrote it")]);
});

test("the command that applies a fix keeps the S3 settings", () => {
  const { write, run } = terminal();
  write("uids.txt", uidsWith({ accounts: "ledger" }));
  const s3 = ["--s3-endpoint", "http://127.0.0.1:9", "--s3-sse", "AES256"];
  const { stdout } = run(
    ["doctor", patientPath(), "--error", "-", "--uids", "uids.txt", "--fix", "fix.json", ...s3],
    error,
  );
  expect(stdout).toContain(`--to NEW_PATH ${s3.join(" ")}`);
});

test("a log that Savescope cannot reach says what to do instead", () => {
  const outcome = terminal().run(["doctor", patientPath(), "--error", "gs://bucket/flink.log"]);
  expect(outcome).toMatchObject({ status: 2, stderr: expect.stringContaining("gcloud storage cp") });
});
