// Kills the writer at seeded requests: before the server hears of one, or once it has acted.
import { mkdtempSync, readdirSync, readFileSync, rmSync, statSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, expect, test } from "vitest";
import { checkTarget, createStorage, openSnapshot, verifySnapshot } from "@/lib/index";
import { mapConcurrently } from "@/lib/storage/concurrency";
import { changeSetFile, contentOf, POINTS, startWriter, WRITES, type Write } from "../faults/writer";
import { Random } from "../support/random";
import { s3Environment } from "./support/buckets";
import { Proxy, type Seen } from "./support/proxy";
import { buckets, endpoint } from "./support/suite";
import { newTarget } from "./support/writes";

const folder = mkdtempSync(join(tmpdir(), "savescope-crash-"));
afterAll(() => rmSync(folder, { recursive: true }));

const isChange = ({ operation }: Seen) => !["get", "head", "list"].includes(operation);

/** Requests count from the first that changes anything. */
async function writeUntil(
  write: Write,
  file: string,
  from: string,
  to: string,
  point?: { at: number; isHeard: boolean },
) {
  const proxy = await new Proxy(endpoint).start();
  const { child, ended } = startWriter(write, file, from, to, s3Environment(proxy.endpoint));
  const counted = () => (proxy.seen.some(isChange) ? proxy.seen.length - proxy.seen.findIndex(isChange) : 0);
  proxy.rule = async () => {
    if (!point || counted() !== point.at + 1) return undefined;
    child.kill("SIGKILL");
    await ended;
    return point.isHeard ? undefined : { status: 503, code: "NeverHeard" };
  };
  const { status, signal, stderr } = await ended;
  await proxy.settled();
  proxy.stop();
  expect(proxy.seen.filter((seen) => isChange(seen) && !`s3:/${seen.path}`.startsWith(to))).toEqual([]);
  return { status, signal, stderr, requests: counted() };
}

test.for(WRITES)(
  `$name, killed at ${POINTS / WRITES.length} points, leaves a whole savepoint or none`,
  { timeout: 1_200_000 },
  async (write) => {
    const [source, whole, file] = [await buckets.uploadFolder(write.source), newTarget(), changeSetFile(write, folder)];
    const { requests, ...ending } = await writeUntil(write, file, source, whole);
    expect(ending).toMatchObject({ status: 0 });
    const [snapshot, expected] = [await openSnapshot(source), await contentOf(whole)];

    const random = new Random(write.name);
    const all = [true, false].flatMap((isHeard) => random.list(requests, (at) => ({ at, isHeard })));
    const points = random.deal(all, POINTS / WRITES.length);
    async function killAt(point: { at: number; isHeard: boolean }) {
      const [to, story] = [newTarget(), JSON.stringify(point)];
      const run = await writeUntil(write, file, source, to, point);
      // With threads, a run may make fewer requests than the first did, and so end before its point.
      if (run.status === 0 && run.requests <= point.at) return killAt({ ...point, at: point.at % run.requests });
      expect(run, story).toMatchObject({ signal: "SIGKILL" });
      const names = await buckets.names(to);
      if (names.includes("_metadata")) {
        const storage = createStorage();
        expect((await verifySnapshot(await openSnapshot(to, { storage }))).faults, story).toEqual([]);
        expect(await contentOf(to, storage), story).toEqual(expected);
      } else if (names.length > 0) {
        await expect(checkTarget(snapshot, to), story).rejects.toThrow(/has not finished[^]*[Dd]elete/);
      }
    }
    await mapConcurrently(points, 2, killAt);

    const files = readdirSync(write.source, { recursive: true, encoding: "utf8" }).filter((name) =>
      statSync(join(write.source, name)).isFile(),
    );
    expect(await buckets.names(source)).toEqual(files.sort());
    for (const name of files)
      expect((await buckets.get(`${source}/${name}`)).equals(readFileSync(join(write.source, name))), name).toBe(true);
  },
);
