import { randomBytes, randomUUID } from "node:crypto";
import { beforeAll, describe, expect, test } from "vitest";
import { mapConcurrently } from "@/lib/storage/concurrency";
import { newLocation } from "./support/buckets";
import { LOST_ANSWER, type Operation } from "./support/proxy";
import { behindProxy, buckets } from "./support/suite";
import { DENIED, expectNothingAt, isOf, LARGE, newTarget, SMALL_PARTS, upload } from "./support/writes";

const SMALL = Buffer.from("small");
const [small, large] = [newLocation(), newLocation()];

beforeAll(() => Promise.all([buckets.put(small, SMALL), buckets.put(large, LARGE)]));

describe.for([
  ["an error", "<Error><Code>InternalError</Code></Error>"],
  ["an error and a line break", "<Error><Code>InternalError</Code></Error>\n"],
  ["blanks", "  \n"],
])("a status of 200 with %s is tried again", ([, body]) => {
  test.for<Operation>(["copy", "copy-part", "begin", "complete", "put"])("for a %s", async (step) => {
    const { proxy, storage } = await behindProxy(SMALL_PARTS);
    proxy.inject(({ operation }) => operation === step, { status: 200, body });
    const folder = await storage.createFolder(newTarget());
    const [source, content] = step === "copy" || step === "put" ? [small, SMALL] : [large, LARGE];
    if (step.startsWith("copy")) expect(await folder.copyWithin?.("file", await storage.open(source))).toBe(true);
    else await folder.commit("file", content);
    expect(content.equals(await buckets.get(`${folder.location}/file`))).toBe(true);
  });
});

test("a copy that no digest vouches for fails if its bytes are not the source's", async () => {
  const { proxy, storage } = await behindProxy(SMALL_PARTS);
  const folder = await storage.createFolder(newTarget());
  const swapped = Buffer.from(LARGE);
  randomBytes(16).copy(swapped, SMALL_PARTS.s3.tuning.copyPartSize);
  proxy.rule = async ({ operation, path }) => {
    if (operation !== "head" || !path.endsWith("/file")) return undefined;
    await buckets.put(`${folder.location}/file`, swapped);
    // No digest of it can then be compared.
    return { answerHeaders: { "x-amz-server-side-encryption": "aws:kms", "x-amz-checksum-type": "COMPOSITE" } };
  };
  await expect(folder.copyWithin?.("file", await storage.open(large))).rejects.toThrow("differs from it in its bytes");
});

describe("_metadata", () => {
  test("is not put over a file that was deleted meanwhile", async () => {
    const { proxy, storage } = await behindProxy();
    const folder = await storage.createFolder(newTarget());
    await upload(folder, "file", SMALL);
    await buckets.delete(`${folder.location}/file`);
    await expect(folder.commit("_metadata", SMALL)).rejects.toThrow("/file: this was deleted before the write");
    expect(proxy.seen.filter(isOf("_metadata"))).toEqual([]);
  });

  test("is not even sent when another is there, as a server may ignore the condition", async () => {
    const { proxy, storage } = await behindProxy();
    const folder = await storage.createFolder(newTarget());
    await buckets.put(`${folder.location}/_metadata`, "theirs");
    await expect(folder.commit("_metadata", SMALL)).rejects.toThrow("Another writer");
    expect(proxy.of("put")).toEqual([]);
  });

  test.for<Operation>(["put", "complete"])("loses to one that arrives just before its %s", async (step) => {
    const { proxy, storage } = await behindProxy(SMALL_PARTS);
    const folder = await storage.createFolder(newTarget());
    const file = `${folder.location}/_metadata`;
    proxy.rule = async ({ operation }) => void (operation === step && (await buckets.put(file, "theirs")));
    await expect(folder.commit("_metadata", step === "put" ? SMALL : LARGE)).rejects.toThrow("Another writer");
    await folder.discard();
    expect([String(await buckets.get(file)), await buckets.openUploads(file)]).toEqual(["theirs", []]);
  });

  test("is removed when it arrives late, while the other files are being removed", async () => {
    const { proxy, storage } = await behindProxy();
    const folder = await storage.createFolder(newTarget());
    await upload(folder, "file", SMALL);
    proxy.rule = async ({ operation, path }) => {
      if (operation === "put") return { status: 504, code: "GatewayTimeout" };
      if (operation !== "delete" || !path.endsWith("/file")) return undefined;
      const writer = String(proxy.seen.find(isOf("_metadata"))?.headers["x-amz-meta-savescope-write"]);
      await buckets.put(`${folder.location}/_metadata`, SMALL, { "savescope-write": writer });
      return undefined;
    };
    await expect(folder.commit("_metadata", SMALL)).rejects.toThrow("keeps failing");
    await folder.discard();
    expect(proxy.of("delete")).toHaveLength(2);
    await expectNothingAt(folder.location);
  });
});

test("a removal that is denied does not stop the others", async () => {
  const { proxy, storage, warnings } = await behindProxy();
  const folder = await storage.createFolder(newTarget());
  const names = Array.from({ length: 40 }, (_, index) => `file-${index}`);
  await mapConcurrently(names, 8, (name) => upload(folder, name, SMALL));
  proxy.inject(({ path }) => path.endsWith("/file-0"), DENIED);
  await folder.discard();
  expect(await buckets.names(folder.location)).toEqual(["file-0"]);
  expect(warnings).toEqual([expect.stringContaining("access is denied")]);
});

test("an upload whose only beginning got no answer is aborted", async () => {
  const { proxy, storage } = await behindProxy({ s3: { tuning: { attempts: 1 } } });
  proxy.inject(({ operation }) => operation === "begin", LOST_ANSWER);
  const folder = await storage.createFolder(newTarget());
  await expect(upload(folder, randomUUID(), LARGE)).rejects.toThrow("keeps breaking");
  await expectNothingAt(folder.location);
});

test("a single file, as of an export, can be cancelled while a part hangs", async () => {
  const [controller, to] = [new AbortController(), newTarget()];
  const { proxy, storage } = await behindProxy({ roots: [to] });
  proxy.rule = ({ operation }) => {
    if (operation !== "part") return undefined;
    controller.abort(new Error("cancelled"));
    return new Promise(() => undefined);
  };
  const sink = await storage.createFile(`${to}/rows.csv`, controller.signal);
  await expect(sink.write(LARGE).then(() => sink.finish())).rejects.toThrow("cancelled");
  await sink.abort();
  await expectNothingAt(to);
});
