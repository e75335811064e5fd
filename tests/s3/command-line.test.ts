import { writeFileSync } from "node:fs";
import path from "node:path";
import { beforeAll, expect, test } from "vitest";
import { BUCKETS, KEYS, newLocation, READER_KEYS, s3Environment } from "./support/buckets";
import { behindProxy, buckets, endpoint, EXAMPLE, savescope, scratchFolder } from "./support/suite";

const TABLE = ["--operator", "accounts", "--table", "keyed"];
const KEY = ["--operator", "accounts", "--key", "1039"];
const WITHOUT_KEYS = { ...s3Environment(endpoint), AWS_ACCESS_KEY_ID: undefined, AWS_SECRET_ACCESS_KEY: undefined };
let source: string;

beforeAll(async () => void (source = await buckets.uploadFolder(EXAMPLE)));

test("commands read S3 by the environment's settings, and print nothing of the SDK's", async () => {
  expect(await savescope(["get", source, ...KEY])).toEqual(await savescope(["get", EXAMPLE, ...KEY]));
  expect(await savescope(["inspect", source])).toMatchObject({
    status: 0,
    stderr: "",
    stdout: expect.stringContaining(source),
  });
  expect(await savescope(["verify", source])).toMatchObject({ status: 0, stderr: "" });
});

test.for([
  ["sql", 'select sum(balance.cents) from "accounts"."keyed"'],
  ["search", "c0142f"],
  ["sizes"],
  ["doctor"],
  ["connectors"],
  ["remap", "--against", EXAMPLE],
  ["diff", EXAMPLE],
])("%s answers from S3 as from disk", async ([command, ...rest]) => {
  const answer = async (location: string) => {
    const { status, stdout } = await savescope([command, location, ...rest]);
    return { status, stdout: stdout.replaceAll(source, "PATH").replaceAll(path.resolve(EXAMPLE), "PATH") };
  };
  const fromDisk = await answer(EXAMPLE);
  expect(fromDisk.status).toBe(command === "connectors" ? 1 : 0);
  expect(await answer(source)).toEqual(fromDisk);
});

test("a change set in S3 takes an operator and a file from beside it", async () => {
  const [folder, to] = [newLocation(), newLocation()];
  const changes = [
    { op: "copyOperator", operator: "fraud-check", from: source },
    { op: "import", operator: "fraud-check", table: "keyed", file: "risks.csv" },
  ];
  await buckets.put(`${folder}/risks.csv`, "key,risk\nnew-card,0.25\n");
  await buckets.put(`${folder}/changes.json`, JSON.stringify({ version: 1, flink: "2.2", changes }));
  expect((await savescope(["apply", `${folder}/changes.json`, "--to", to])).status).toBe(0);
  const { stdout } = await savescope(["diff", source, to, "--operator", "fraud-check"]);
  expect(stdout).toContain("The snapshots differ in 1 operator. Rows: 1 added.");
});

test("the SDK is not loaded for a snapshot on disk", async () => {
  const loadsSdk = async (location: string) => {
    const { stderr } = await savescope(["get", location, ...KEY], {
      ...s3Environment(endpoint),
      NODE_DEBUG: "esm,module",
    });
    return stderr.includes("@aws-sdk/client-s3");
  };
  expect([await loadsSdk(EXAMPLE), await loadsSdk(source)]).toEqual([false, true]);
});

test("export writes to S3, and does not overwrite there", async () => {
  const out = `${newLocation(BUCKETS[1])}/accounts.csv`;
  expect(await savescope(["export", source, ...TABLE, "--out", out])).toMatchObject({ status: 0, stderr: "" });
  const { stdout } = await savescope(["export", EXAMPLE, ...TABLE, "--format", "csv"]);
  expect(String(await buckets.get(out))).toBe(stdout);
  const again = await savescope(["export", source, ...TABLE, "--out", out]);
  expect(again).toMatchObject({ status: 2, stderr: expect.stringContaining("already exists") });
});

test("apply takes its change set from S3, and its flags set the endpoint, region and encryption", async () => {
  const { proxy } = await behindProxy();
  const [changes, to] = [newLocation(), newLocation(BUCKETS[1]).replace("s3", "s3a")];
  await buckets.put(
    changes,
    JSON.stringify({ version: 1, changes: [{ op: "deleteKey", operator: "accounts", key: 1039 }] }),
  );
  const flags = ["--s3-endpoint", proxy.endpoint, "--s3-region", "eu-west-1", "--s3-sse", "AES256"];
  const outcome = await savescope(["apply", changes, "--from", source, "--to", to, ...flags]);
  expect(outcome).toMatchObject({ status: 0, stderr: "", stdout: expect.stringContaining(`flink run -s ${to} `) });
  expect(proxy.seen[0].headers.authorization).toContain("/eu-west-1/s3/");
  for (const name of await buckets.names(to))
    expect((await buckets.head(`${to}/${name}`)).ServerSideEncryption).toBe("AES256");
  expect((await savescope(["get", to, ...KEY])).status).toBe(1);
  expect((await savescope(["verify", to])).status).toBe(0);
});

test("a profile gives the keys, the region and the endpoint", async () => {
  const { proxy } = await behindProxy();
  const config = path.join(scratchFolder(), "config");
  const keys = `aws_access_key_id = ${KEYS.accessKeyId}\naws_secret_access_key = ${KEYS.secretAccessKey}`;
  const others = `[default]\nendpoint_url = ${endpoint}`;
  writeFileSync(config, `${others}\n[profile night]\n${keys}\nregion = ap-south-1\nendpoint_url = ${proxy.endpoint}\n`);
  const env = { ...s3Environment(endpoint, READER_KEYS), AWS_CONFIG_FILE: config, AWS_ENDPOINT_URL: undefined };
  expect(await savescope(["get", source, ...KEY, "--s3-profile", "night"], env)).toMatchObject({
    status: 0,
    stderr: "",
  });
  expect(proxy.seen[0].headers.authorization).toMatch(`Credential=${KEYS.accessKeyId}/`);
  expect(proxy.seen[0].headers.authorization).toContain("/ap-south-1/s3/");
});

test.for([
  { name: "no credentials", env: WITHOUT_KEYS, message: "no AWS credentials were found" },
  {
    name: "a wrong secret",
    env: s3Environment(endpoint, { ...KEYS, secretAccessKey: "made-up-and-wrong" }),
    message: "does not accept these credentials (SignatureDoesNotMatch)",
  },
  { name: "keys that may only read", env: s3Environment(endpoint, READER_KEYS), message: "access is denied" },
  {
    name: "a password in the endpoint",
    env: s3Environment(endpoint.replace("//", "//user:made-up@")),
    message: "endpoint is not valid",
  },
])("with $name, one line says so and shows no credential", async ({ env, message }) => {
  const out = newLocation(BUCKETS[1]);
  const outcome = await savescope(["export", source, ...TABLE, "--out", out], { ...env, SAVESCOPE_DEBUG: "1" });
  expect(outcome).toMatchObject({ status: 2, stdout: "" });
  expect(outcome.stderr.split("\n")).toEqual([expect.stringContaining(message), ""]);
  expect(outcome.stderr).not.toContain("made-up");
});

test("a target in S3 that lacks a slash is not taken for a path on disk", async () => {
  const outcome = await savescope(["export", source, ...TABLE, "--out", newLocation().replace("//", "/")]);
  expect(outcome).toMatchObject({ status: 2, stderr: expect.stringContaining("Write s3://BUCKET/KEY") });
});
