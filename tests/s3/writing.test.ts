import { randomUUID } from "node:crypto";
import path from "node:path";
import { beforeAll, describe, expect, test } from "vitest";
import { applyChanges, type ChangeSet, openSnapshot } from "@/lib/index";
import { MIB } from "@/lib/storage/s3/settings";
import type { Storage } from "@/lib/storage/storage";
import { newLocation } from "./support/buckets";
import { LOST_ANSWER, type Operation, type Seen } from "./support/proxy";
import { allRows, behindProxy, buckets, EXAMPLE, scratchFolder } from "./support/suite";
import { DENIED, expectNothingAt, FAILING, isOf, LARGE, newTarget, SMALL_PARTS, upload } from "./support/writes";

let source: string, large: string;

beforeAll(async () => {
  source = await buckets.uploadFolder(EXAMPLE, `${newLocation()}/a b+c%20é`);
  await buckets.put((large = newLocation()), LARGE);
});

function setCents(value: number): ChangeSet {
  return {
    version: 1,
    changes: [{ op: "set", operator: "accounts", key: 1039, state: "balance", path: ["cents"], value }],
  };
}

async function write(
  storage: Storage,
  to: string,
  { from = source, cents = 7, signal = undefined as AbortSignal | undefined } = {},
) {
  return applyChanges(await openSnapshot(from, { storage }), setCents(cents), { to, signal });
}

test("every mix of disk and S3 gives the same savepoint", async () => {
  const { storage } = await behindProxy();
  const scratch = scratchFolder();
  const wanted = await allRows((await write(storage, path.join(scratch, "a"), { from: EXAMPLE })).location);
  expect(await allRows((await write(storage, path.join(scratch, "b"))).location)).toEqual(wanted);
  for (const [index, from] of [EXAMPLE, source].entries()) {
    const to = newTarget().replace("s3", "s3p");
    expect((await write(storage, to, { from })).restoreCommand).toBe(`flink run -s ${to} <your-job.jar>`);
    expect(await allRows(await buckets.downloadFolder(to, path.join(scratch, String(index))))).toEqual(wanted);
  }
});

test("untouched files are copied by the server, and _metadata goes last, on condition", async () => {
  const { proxy, storage } = await behindProxy();
  const snapshot = await openSnapshot(source, { storage });
  await applyChanges(snapshot, { version: 1, changes: [] }, { to: newTarget() });
  const writes = proxy.of("put", "copy", "begin", "delete");
  expect(writes.map(({ operation }) => operation)).toEqual(["copy", "copy", "copy", "copy", "put", "put"]);
  expect(writes[0].headers["x-amz-tagging-directive"]).toBe("REPLACE");
  expect(proxy.seen.at(-1)).toMatchObject({
    path: expect.stringMatching(/_metadata$/),
    headers: { "if-none-match": "*" },
  });
  expect(proxy.bytesWritten).toBeLessThan(snapshot.metadataSize + 2000);
  expect(proxy.bytesRead).toBeLessThan(200_000);
});

test("a target that exists, lies in the source, or is a whole bucket is refused", async () => {
  const { proxy, storage } = await behindProxy();
  const taken = newTarget();
  await buckets.put(`${taken}/deep/file`, "x");
  await expect(write(storage, taken)).rejects.toThrow("already exists");
  await expect(storage.createFolder(taken)).rejects.toThrow("already exists");
  await expect(write(storage, `${source.replace("s3", "s3a")}/new`)).rejects.toThrow("inside the source");
  await expect(storage.createFolder("s3://new-bucket")).rejects.toThrow("does not create buckets");
  expect(proxy.of("put", "copy", "begin", "delete")).toEqual([]);
});

test("a file of unknown size goes in parts", async () => {
  const { proxy, storage } = await behindProxy(SMALL_PARTS);
  const folder = await storage.createFolder(newTarget());
  await upload(folder, "file", LARGE);
  expect(
    proxy
      .of("part")
      .map(({ sent }) => sent)
      .sort((a, b) => b - a),
  ).toEqual([5 * MIB, 5 * MIB, MIB + 5]);
  expect(LARGE.equals(await buckets.get(`${folder.location}/file`))).toBe(true);
});

test("a large file is copied in parts, and none of it passes through", async () => {
  const { proxy, storage } = await behindProxy(SMALL_PARTS);
  const folder = await storage.createFolder(newTarget());
  expect(await folder.copyWithin?.("file", await storage.open(large))).toBe(true);
  expect([proxy.of("copy-part").length, proxy.bytesWritten]).toEqual([3, 0]);
  expect(proxy.bytesRead).toBeLessThan(1000);
  expect(LARGE.equals(await buckets.get(`${folder.location}/file`))).toBe(true);
});

test("a copy whose ETag differs fails the write", async () => {
  const { proxy, storage } = await behindProxy();
  const to = newTarget();
  const isOfCopy = (request: Seen) => request.operation === "head" && request.path.startsWith(to.slice(4));
  proxy.inject(isOfCopy, { answerHeaders: { etag: `"${"0".repeat(32)}"` } });
  await expect(write(storage, to)).rejects.toThrow("differs from it in its ETag");
  await expectNothingAt(to);
});

test("where the server refuses to copy, the bytes are streamed", async () => {
  const { proxy, storage } = await behindProxy();
  proxy.rule = ({ operation }) => (operation === "copy" ? { status: 501, code: "NotImplemented" } : undefined);
  const [to, onDisk] = [newTarget(), path.join(scratchFolder(), "new")];
  for (const place of [to, onDisk]) await write(storage, place);
  expect(await allRows(to, storage)).toEqual(await allRows(onDisk));
});

test("encryption settings go with every request that makes an object", async () => {
  const { proxy, storage } = await behindProxy({ s3: { ...SMALL_PARTS.s3, kmsKeyId: "alias/savepoints" } });
  // The test server has no KMS.
  proxy.rule = ({ operation }) => (["put", "copy", "begin"].includes(operation) ? DENIED : undefined);
  const folder = await storage.createFolder(newTarget());
  await folder.copyWithin?.("a", await storage.open(`${source}/_metadata`));
  await expect(upload(folder, "b", LARGE)).rejects.toThrow("They need s3:PutObject");
  await expect(folder.commit("c", Buffer.from("x"))).rejects.toThrow("They need s3:PutObject");
  const headers = {
    "x-amz-server-side-encryption": "aws:kms",
    "x-amz-server-side-encryption-aws-kms-key-id": "alias/savepoints",
  };
  expect(proxy.of("copy", "begin", "put")).toMatchObject([{ headers }, { headers }, { headers }]);
});

describe("an answer that is lost", () => {
  test.for(["_savescope.json", "_metadata"])("to the put of %s is not taken for a lost race", async (name) => {
    const { proxy, storage } = await behindProxy();
    proxy.inject(isOf(name), LOST_ANSWER);
    const { location } = await write(storage, newTarget());
    expect(proxy.seen.filter(isOf(name))).toHaveLength(2);
    expect(await (await openSnapshot(location, { storage })).get("accounts", 1039)).toMatchObject({
      balance: { cents: 7n },
    });
  });

  test.for<Operation>(["begin", "part", "complete"])(
    "to an upload's %s leaves the file whole, and no upload",
    async (step) => {
      const { proxy, storage } = await behindProxy(SMALL_PARTS);
      proxy.inject(({ operation }) => operation === step, LOST_ANSWER, FAILING);
      const [folder, name] = [await storage.createFolder(newTarget()), randomUUID()];
      await upload(folder, name, LARGE);
      expect(LARGE.equals(await buckets.get(`${folder.location}/${name}`))).toBe(true);
      expect(await buckets.openUploads(folder.location)).toEqual([]);
    },
  );

  test("every time fails the write, and _metadata is removed first", async () => {
    const { proxy, storage } = await behindProxy();
    proxy.rule = (request) => (isOf("_metadata")(request) ? LOST_ANSWER : undefined);
    const to = newTarget();
    await expect(write(storage, to)).rejects.toThrow("keeps breaking");
    expect(proxy.of("delete")[0].path).toMatch(/_metadata$/);
    await expectNothingAt(to);
  });

  test("with the server then gone leaves the savepoint whole, and says so", async () => {
    const { proxy, storage, warnings } = await behindProxy();
    proxy.rule = (request) =>
      isOf("_metadata")(request)
        ? LOST_ANSWER
        : request.path.endsWith("_metadata") && proxy.seen.some(isOf("_metadata"))
          ? FAILING
          : undefined;
    const to = newTarget();
    await expect(write(storage, to)).rejects.toThrow("keeps breaking");
    expect(proxy.of("delete")).toEqual([]);
    expect(warnings).toEqual([expect.stringContaining(`may remain at ${to}`)]);
  });
});

describe("the loser of a race", () => {
  test.for([false, true])("leaves the winner's files and record, also when it must try again: %s", async (retries) => {
    const [loser, winner, to] = [await behindProxy(), await behindProxy(), newTarget()];
    let before: string[] | undefined;
    loser.proxy.rule = async (request) => {
      if (before || request.operation !== "put") return undefined;
      before = [];
      // Held at its first write, the loser has already found the target free.
      await write(winner.storage, to, { cents: 1 });
      before = await buckets.names(to);
      if (retries) loser.proxy.inject(isOf("_savescope.json"), LOST_ANSWER);
      return undefined;
    };
    const folder = await loser.storage.createFolder(to);
    await upload(folder, "own", Buffer.from("x"));
    await expect(upload(folder, "_savescope.json", Buffer.from("x"))).rejects.toThrow("Another writer");
    await expect(folder.commit("_metadata", Buffer.from("x"))).rejects.toThrow("Another writer");
    await folder.discard();
    expect(await buckets.names(to)).toEqual(before);
    expect(JSON.parse(String(await buckets.get(`${to}/_savescope.json`))).changeSet).toEqual(setCents(1));
  });

  test("of two whole writes removes itself", async () => {
    const [writers, to] = [[await behindProxy(), await behindProxy()], newTarget()];
    // Neither may write before both have found the target free.
    let release = () => {};
    const bothStarted = new Promise<void>((resolve) => (release = resolve));
    for (const { proxy } of writers) {
      proxy.rule = async ({ operation }) => {
        if (writers.every((writer) => writer.proxy.of("put", "copy").length > 0)) release();
        if (operation === "put" || operation === "copy") await bothStarted;
        return undefined;
      };
    }
    const outcomes = await Promise.allSettled(writers.map(({ storage }, cents) => write(storage, to, { cents })));
    expect(outcomes.map(({ status }) => status).sort()).toEqual(["fulfilled", "rejected"]);
    const cents = outcomes.findIndex(({ status }) => status === "fulfilled");
    const alone = await write(writers[0].storage, path.join(scratchFolder(), "alone"), { cents });
    expect(await allRows(to, writers[0].storage)).toEqual(await allRows(alone.location));
    expect(JSON.parse(String(await buckets.get(`${to}/_savescope.json`))).changeSet).toEqual(setCents(cents));
    expect(await buckets.names(to)).toHaveLength(6);
  });
});

describe("a write that does not finish leaves nothing", () => {
  test.for<Operation>(["part", "complete", "copy-part"])("when a %s keeps failing", async (step) => {
    const { proxy, storage } = await behindProxy({ s3: { tuning: { ...SMALL_PARTS.s3.tuning, attempts: 2 } } });
    proxy.rule = ({ operation }) => (operation === step ? FAILING : undefined);
    const folder = await storage.createFolder(newTarget());
    await upload(folder, "first", Buffer.from("x"));
    const failing =
      step === "copy-part" ? folder.copyWithin?.("file", await storage.open(large)) : upload(folder, "file", LARGE);
    await expect(failing).rejects.toThrow("keeps failing (500 InternalError)");
    await folder.discard();
    expect(proxy.of("abort")).toHaveLength(1);
    await expectNothingAt(folder.location);
  });

  test("when it is cancelled while a part hangs", async () => {
    const { proxy, storage } = await behindProxy(SMALL_PARTS);
    const controller = new AbortController();
    proxy.rule = ({ operation }) => {
      if (operation !== "part") return undefined;
      controller.abort(new Error("cancelled"));
      return new Promise(() => undefined);
    };
    const folder = await storage.createFolder(newTarget(), controller.signal);
    await expect(upload(folder, "file", LARGE)).rejects.toThrow("cancelled");
    await folder.discard();
    expect(proxy.of("abort")).toHaveLength(1);
    await expectNothingAt(folder.location);
  });

  test("when it is cancelled during a copy, but for a file that is not its own", async () => {
    const { proxy, storage } = await behindProxy();
    const [controller, to] = [new AbortController(), newTarget()];
    proxy.rule = async ({ operation }) => {
      if (operation !== "copy") return undefined;
      await buckets.put(`${to}/notes.txt`, "someone else's");
      controller.abort(new Error("cancelled"));
      return undefined;
    };
    await expect(write(storage, to, { signal: controller.signal })).rejects.toThrow("cancelled");
    expect(await buckets.names(to)).toEqual(["notes.txt"]);
  });
});
