import { randomBytes } from "node:crypto";
import { writeFileSync } from "node:fs";
import { inspect } from "node:util";
import { beforeAll, expect, onTestFinished, test, vi } from "vitest";
import { browseFolder, openSnapshot } from "@/lib/index";
import { createStorage } from "@/lib/storage/create-storage";
import { TransientError } from "@/lib/storage/errors";
import { MIB } from "@/lib/storage/s3/settings";
import { readChunks } from "@/lib/storage/storage";
import { KEYS, newLocation } from "./support/buckets";
import { type Fault, LOST_ANSWER } from "./support/proxy";
import { freePorts } from "./support/server";
import { behindProxy, buckets, EXAMPLE, scratchFolder } from "./support/suite";

const [location, content] = [newLocation(), randomBytes(4 * MIB)];
const SLOW_DOWN = { status: 503, code: "SlowDown" };
const always = () => true;

beforeAll(() => buckets.put(location, content));

test.for<[string, Fault]>([
  ["throttling", SLOW_DOWN],
  ["429", { status: 429, code: "TooManyRequests" }],
  ["500", { status: 500, code: "InternalError" }],
  ["502", { status: 502, code: "BadGateway" }],
  ["a lost answer", LOST_ANSWER],
])("a read is tried again after %s", async ([, fault]) => {
  const { proxy, storage } = await behindProxy();
  const source = await storage.open(location);
  proxy.inject(always, fault, fault, fault);
  expect(content.subarray(5, 1005).equals(await source.read(5, 1000))).toBe(true);
  expect(proxy.seen).toHaveLength(1 + 4);
});

test.for(["drop", "stall"] as const)("after a %s in mid-body, only the rest is fetched", async (then) => {
  const { proxy, storage } = await behindProxy({ s3: { tuning: { stallMs: 5000 } } });
  const source = await storage.open(location);
  proxy.inject(always, { after: 300_000, then });
  expect(content.subarray(0, MIB).equals(await source.read(0, MIB))).toBe(true);
  const resumedAt = Number(/\d+/.exec(proxy.seen.at(-1)?.headers.range ?? ""));
  // What had arrived but was not yet taken from the socket is lost with it.
  expect(resumedAt).toBeGreaterThan(100_000);
  expect(resumedAt).toBeLessThanOrEqual(300_000);
});

test("a listing that is cut short is not taken for a shorter one", async () => {
  const folder = await buckets.uploadFolder(EXAMPLE);
  const { proxy, storage } = await behindProxy();
  proxy.inject(always, { after: 700, then: "drop" });
  expect(await storage.list(folder)).toHaveLength((await buckets.names(folder)).length);
  expect(proxy.seen).toHaveLength(2);
});

test("a scan is right when every third request fails, those that fetch ahead too", async () => {
  const { proxy, storage } = await behindProxy({ s3: { tuning: { attempts: 20 } } });
  proxy.rule = () => (proxy.seen.length % 3 === 0 ? { after: 1000, then: "drop" } : undefined);
  const chunks: Uint8Array[] = [];
  for await (const chunk of readChunks(await storage.open(location), 0, content.length, 50_000)) chunks.push(chunk);
  expect(Buffer.concat(chunks).equals(content)).toBe(true);
});

test("pauses grow, tries are limited, and the failure is not kept", async () => {
  const folder = await buckets.uploadFolder(EXAMPLE);
  const { proxy, storage } = await behindProxy({ s3: { tuning: { attempts: 4, firstPauseMs: 100 } } });
  const snapshot = await openSnapshot(folder, { storage });
  const times: number[] = [];
  proxy.rule = () => (times.push(performance.now()), SLOW_DOWN);
  await expect(storage.open(location)).rejects.toThrow("keeps asking for fewer requests");
  expect(times).toHaveLength(4);
  expect(times[3] - times[2]).toBeGreaterThan(190);

  await expect(snapshot.get("accounts", 1039)).rejects.toThrow(TransientError);
  proxy.rule = () => undefined;
  expect(await snapshot.get("accounts", 1039)).toMatchObject({ balance: { cents: 90685n } });
});

test("browsing fails rather than show a checkpoint as incomplete", async () => {
  const job = newLocation();
  await buckets.put(`${job}/chk-1/_metadata`, "x");
  const { proxy, storage } = await behindProxy();
  proxy.rule = ({ path }) => (path.endsWith("_metadata") ? SLOW_DOWN : undefined);
  await expect(browseFolder(job, storage)).rejects.toThrow(TransientError);
});

test("bytes from another range than was asked for are refused", async () => {
  const { proxy, storage } = await behindProxy();
  const source = await storage.open(location);
  proxy.inject(always, { answerHeaders: { "content-range": `bytes 0-32767/${content.length}` } });
  await expect(source.read(MIB, 10)).rejects.toThrow("other bytes than were asked for");
});

// Amazon's answers do repeat the key and the token like this.
const details = `<Message>${KEYS.accessKeyId}</Message><Token-0>${KEYS.secretAccessKey}</Token-0>`;

test.for<[Extract<Fault, { code: string }>, string]>([
  [
    { status: 403, code: "AccessDenied" },
    "access is denied: these credentials may not read this. They need s3:GetObject",
  ],
  [{ status: 400, code: "ExpiredToken" }, "the AWS credentials have expired"],
  [{ status: 403, code: "InvalidAccessKeyId" }, "does not accept these credentials"],
  [{ status: 403, code: "InvalidObjectState" }, "archived in Glacier"],
  [
    { status: 301, code: "PermanentRedirect", headers: { "x-amz-bucket-region": "eu-north-1" } },
    "this bucket is in the region eu-north-1, not us-east-1. Use --s3-region eu-north-1.",
  ],
  [
    { status: 400, code: "AuthorizationHeaderMalformed", details: "<Region>eu-west-3</Region>" },
    "--s3-region eu-west-3",
  ],
  [{ status: 400, code: "Unheard" }, "refused to read this (400 Unheard)"],
])("%j has a plain message, holds no credential, and is not tried again", async ([fault, message]) => {
  const { proxy, storage } = await behindProxy();
  proxy.rule = () => ({ ...fault, details: details + (fault.details ?? "") });
  const error: unknown = await storage.open(location).catch((error: unknown) => error);
  expect(error).toBeInstanceOf(TransientError);
  expect(String(error)).toContain(`${location}: `);
  expect(String(error)).toContain(message);
  expect(inspect(error, { depth: 10, showHidden: true })).not.toContain("made-up");
  expect(proxy.seen).toHaveLength(1);
});

test("a bucket that does not exist is named as such, for reading and for writing", async () => {
  const { storage } = await behindProxy();
  await expect(openSnapshot("s3://no-such-bucket/sp", { storage })).rejects.toThrow("there is no such bucket");
  await expect(browseFolder("s3://no-such-bucket", storage)).rejects.toThrow("there is no such bucket");
  await expect(storage.createFolder("s3://no-such-bucket/sp")).rejects.toThrow("there is no such bucket");
});

test("an endpoint where nothing listens is named", async () => {
  const endpoint = `http://127.0.0.1:${(await freePorts(1))[0]}`;
  const storage = createStorage({ s3: { endpoint } });
  await expect(storage.stat(location)).rejects.toThrow(`${endpoint} cannot be reached (ECONNREFUSED)`);
});

test.for(["", "<ListBucketResult><IsTruncated>true</IsTruncated></ListBucketResult>"])(
  "the listing %j is not taken for an empty folder",
  async (body) => {
    const folder = newLocation();
    await buckets.put(`${folder}/file`, "x");
    const { proxy, storage } = await behindProxy();
    proxy.inject(always, { status: 200, body });
    expect(await storage.list(folder)).toEqual([{ name: "file", kind: "file" }]);
  },
);

test("a search for credentials that gets no answer is given up", async () => {
  const config = `${scratchFolder()}/config`;
  writeFileSync(config, "[profile silent]\ncredential_process = sleep 5\n");
  vi.stubEnv("AWS_CONFIG_FILE", config);
  onTestFinished(() => void vi.unstubAllEnvs());
  const { proxy, storage } = await behindProxy({ s3: { profile: "silent", tuning: { stallMs: 50 } } });
  await expect(storage.open(location)).rejects.toThrow("credentials could not be obtained (no answer came)");
  expect(proxy.seen).toEqual([]);
});
