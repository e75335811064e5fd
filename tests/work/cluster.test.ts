import { spawn } from "node:child_process";
import { once } from "node:events";
import { cpSync, mkdirSync, mkdtempSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { createServer, type IncomingMessage } from "node:http";
import type { AddressInfo } from "node:net";
import { tmpdir } from "node:os";
import path from "node:path";
import { PassThrough, Readable } from "node:stream";
import { serialize } from "node:v8";
import { zipSync } from "fflate";
import { afterAll, describe, expect, onTestFinished, test, vi } from "vitest";
import { TruncatedError } from "@/lib/bytes/errors";
import { writeClusterJob } from "@/lib/cluster";
import { connectCluster, createStorage, openSnapshot, verifySnapshot, type Change } from "@/lib/index";
import { explainTrace } from "@/lib/work/cluster/failures";
import { Driver, writeJobFolder } from "@/lib/work/cluster/flink-run";
import { decodeResults, encodeFrame, readFrames, type Frame } from "@/lib/work/cluster/frames";
import { Lane } from "@/lib/work/cluster/lane";
import { routesTo, shareOut } from "@/lib/work/cluster/lanes";
import type { StageWork } from "@/lib/work/cluster/model";
import { InstalledRuntime } from "@/lib/work/cluster/runtime";
import { Session } from "@/lib/work/cluster/session";
import type { Unit } from "@/lib/work/model";
import { THIS_THREAD } from "@/lib/work/runners";
import { toy, type Toy } from "./toy-tasks";

const GB = 1024 ** 3;
const weighing = (...weights: number[]): Unit<null>[] => weights.map((weight) => ({ input: null, weight }));

test.for([
  {
    name: "by bytes",
    weights: [9, 1, 4, 4, 2],
    slots: 2,
    lanes: [
      [0, 1],
      [2, 3, 4],
    ],
  },
  { name: "to no more lanes than there are units", weights: [5, 5], slots: 8, lanes: [[0], [1]] },
  {
    name: "evenly when they weigh nothing",
    weights: [0, 0, 0, 0],
    slots: 2,
    lanes: [
      [0, 2],
      [1, 3],
    ],
  },
  { name: "to more lanes than slots when they are large", weights: [2 * GB, GB, GB], slots: 1, lanes: [[0], [1, 2]] },
])("units are shared out $name", ({ weights, slots, lanes }) => {
  expect(shareOut(weighing(...weights), slots, true)).toEqual(lanes);
});

test("frames are read however the pipe cuts them", async () => {
  const bytes = Buffer.concat([encodeFrame("W", Buffer.from("work")), encodeFrame("G", Buffer.alloc(0))]);
  expect(bytes.toString("hex")).toBe("5700000004776f726b4700000000");
  for (const size of [1, 3, 9, 100]) {
    const chunks = Array.from({ length: Math.ceil(bytes.length / size) }, (_, at) =>
      bytes.subarray(at * size, (at + 1) * size),
    );
    const frames = (await Readable.from(readFrames(Readable.from(chunks))).toArray()) as Frame[];
    expect(frames.map(({ kind, bytes: own }) => `${kind}:${own}`)).toEqual(["W:work", "G:"]);
  }
});

describe("a lane", () => {
  async function serve(
    work: Partial<StageWork>,
    number = 0,
    pieces: Buffer[] = [],
    endsInput = false,
  ): Promise<Frame[]> {
    const input = new PassThrough();
    input.write(encodeFrame("W", serialize({ task: toy.name, lanes: [[0]], memoryMb: 1e6, ...work })));
    for (const piece of pieces) input.write(encodeFrame("B", piece));
    input.write(encodeFrame("G", Buffer.alloc(0)));
    if (endsInput) input.end();
    const said: Uint8Array[] = [];
    const output = async (bytes: Uint8Array) => void said.push(bytes);
    const { signal } = new AbortController();
    await new Lane({ number, host: "tm-1", input, output, signal, findTask: async () => toy }).serve();
    return Readable.from(readFrames(Readable.from(said))).toArray();
  }
  const unit = (input: Toy, partition?: number): Unit<Toy> => ({
    input,
    weight: 1,
    partitions: partition === undefined ? undefined : [{ first: partition, last: partition }],
  });
  const endOf = (frames: Frame[]) => frames[frames.length - 1];

  test("receives what it would on one machine, in whatever order the senders' pieces come", async () => {
    const sendTo = [7, -3, 7, 99, 1000, 7];
    const senders = [0, 1, 2].map((id) => unit({ id, sendTo, pieceSize: id === 1 ? 600_000 : 2 }));
    const receivers = [7, -3, 1000, 5].map((receive, id) => unit({ id, receive }, receive));
    const lanes = shareOut(receivers, 2, true);
    const work = { units: senders, lanes: [[1], [0, 2]], routes: routesTo(receivers, lanes) };
    const sent = [...(await serve(work, 0)), ...(await serve(work, 1))].filter(({ kind }) => kind === "B");

    const { received } = await THIS_THREAD.shuffle({ task: toy, units: senders }, { task: toy, units: receivers });
    expect(received[0].received).toHaveLength(9);
    for (const [number, own] of lanes.entries()) {
      const pieces = sent.map(({ bytes }) => bytes).filter((bytes) => bytes.readInt32BE() === number);
      const frames = await serve({ units: receivers, lanes }, number, pieces);
      expect(decodeResults(endOf(frames).bytes)).toEqual(own.map((index) => received[index]));
      const growths = frames.filter(({ kind }) => kind === "P").map(({ bytes }) => bytes.readDoubleBE());
      expect(growths.reduce((sum, growth) => sum + growth)).toBeCloseTo(0.5);
    }
  });

  test("gives its unit's own error, which is not tried again, through Flink's stack trace", async () => {
    const { kind, bytes } = endOf(await serve({ units: [unit({ id: 4, fails: true })] }));
    expect(kind).toBe("L");
    const error = explainTrace(`JobException: no recovery\n\tat a.b\nCaused by: RuntimeException: ${bytes}\n\tat c.d`);
    expect(error).toBeInstanceOf(TruncatedError);
    expect(error).toMatchObject({ message: "part, byte 4: it ends early.", offset: 4 });
  });

  test("stops when its task manager has gone", async () => {
    expect(endOf(await serve({ units: [unit({ id: 0, pauseMs: 600_000 })] }, 0, [], true)).kind).toBe("F");
  });

  test("fails past its memory", async () => {
    const { kind, bytes } = endOf(await serve({ units: [unit({ id: 0 })], memoryMb: 1 }));
    expect([kind, explainTrace(String(bytes)).message]).toEqual([
      "L",
      "A unit needs more than 1 MB of memory on tm-1. Raise --cluster-memory.",
    ]);
  });
});

test("a native module for another platform is explained, with the command that adds the right one", async () => {
  const runtime = mkdtempSync(path.join(tmpdir(), "savescope-cluster-test-"));
  onTestFinished(() => rmSync(runtime, { recursive: true }));
  const [script, native] = [path.join(runtime, "bundle/dist/unit.mjs"), path.join(runtime, "node_modules/native")];
  const build = `native-${process.platform}-${process.arch}`;
  cpSync("dist/unit.js", script);
  mkdirSync(native, { recursive: true });
  const optionalDependencies = { [build]: "1.2.3", "native-other-platform": "1.2.3" };
  writeFileSync(path.join(native, "package.json"), JSON.stringify({ optionalDependencies }));
  writeFileSync(path.join(native, "index.js"), 'throw new Error("Cannot find native binding");');

  const child = spawn(process.execPath, [script, "tm-1", "0"]);
  child.stdin.write(encodeFrame("W", serialize({ natives: ["native"], memoryMb: 1e6 })));
  child.stdin.write(encodeFrame("G", Buffer.alloc(0)));
  const frames = (await Readable.from(readFrames(child.stdout)).toArray()) as Frame[];
  expect(frames.map(({ kind }) => kind)).toEqual(["H", "L"]);
  expect(explainTrace(String(frames[1].bytes)).message).toMatch(
    new RegExp(`^The task manager on tm-1 cannot do this work: native does not load .* --force ${build}@1.2.3$`),
  );
});

test("a failure of Flink's own is told by its deepest cause", () => {
  const trace =
    "JobException: a\n\tat b\nCaused by: x.Y: c\nCaused by: x.NoResourceAvailableException: No slots.\n\tat d";
  expect(explainTrace(trace).message).toBe(
    "The Flink job failed: x.NoResourceAvailableException: No slots. Free some slots, or add a task manager.",
  );
});

describe("before a job starts", async () => {
  const folder = mkdtempSync(path.join(tmpdir(), "savescope-cluster-test-"));
  afterAll(() => rmSync(folder, { recursive: true }));
  const jar = path.join(folder, "cluster.jar");
  writeFileSync(jar, zipSync({ "savescope/cluster/Main.class": new Uint8Array(1) }));
  const snapshot = await openSnapshot("examples/payments");
  const OVERVIEW = { "flink-version": "2.2.0", "slots-total": 6, "slots-available": 6 };

  /** `answers` are by a request's path. */
  async function jobManager(overview: unknown = OVERVIEW, status = 200, answers: [RegExp, number, unknown][] = []) {
    const requests: IncomingMessage[] = [];
    const server = createServer((request, response) => {
      requests.push(request);
      const known: typeof answers = [[/^\/overview$/, status, overview], ...answers];
      const [, code = 404, body = { errors: ["Not found"] }] = known.find(([at]) => at.test(request.url ?? "")) ?? [];
      request.resume().on("end", () => response.writeHead(code).end(JSON.stringify(body)));
    });
    await once(server.listen(0, "127.0.0.1"), "listening");
    onTestFinished(() => server.close().closeAllConnections());
    const url = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
    return { requests, settings: { url, jar, shared: ["examples"] } };
  }

  test("storage that not all machines reach is refused, and the cluster is not asked", async () => {
    const { requests, settings } = await jobManager();
    const mount = path.join(folder, "mount");
    mkdirSync(mount);
    symlinkSync(folder, path.join(mount, "link"));
    const shared = [...settings.shared, mount];
    const changing = (change: Change) => ({
      changes: { changeSet: { version: 1 as const, changes: [change] }, folder },
    });
    const mapped = await openSnapshot("examples/payments", { pathMap: [{ from: "/old", to: folder }] });
    const uses = [
      { file: path.join(folder, "out"), target: path.join(folder, "out") },
      { file: path.join(mount, "link/out"), target: path.join(mount, "link/out") },
      { file: path.join(folder, "a.csv"), ...changing({ op: "import", operator: "a", table: "keyed", file: "a.csv" }) },
      {
        file: path.join(folder, "job"),
        ...changing({ op: "copyOperator", operator: "a", uid: "b", from: "job/chk-2" }),
      },
      { file: folder, snapshots: [mapped] },
    ];
    for (const { file, ...use } of uses) {
      await expect(connectCluster({ ...settings, shared }, { snapshots: [snapshot], ...use })).rejects.toMatchObject({
        file,
        remedy: expect.stringContaining("--cluster-shared"),
      });
    }
    const unshared = connectCluster({ ...settings, shared: [] }, { snapshots: [snapshot] });
    await expect(unshared).rejects.toMatchObject({ file: snapshot.location });
    const own = await openSnapshot("examples/payments", { storage: { ...createStorage() } });
    await expect(connectCluster(settings, { snapshots: [own] })).rejects.toThrow("a program's own storage");
    expect(requests).toEqual([]);
  });

  test.for([
    { overview: { ...OVERVIEW, "flink-version": "1.18.1" }, said: "Use a cluster of 1.20 or later" },
    { overview: { ...OVERVIEW, "slots-total": 0 }, said: "has no task managers" },
    { overview: "a page", said: "does not answer as a Flink cluster does" },
    { overview: {}, status: 401, said: "SAVESCOPE_CLUSTER_AUTHORIZATION" },
  ])("a cluster that will not do is explained: $said", async ({ overview, status, said }) => {
    const { settings } = await jobManager(overview, status);
    await expect(connectCluster(settings, { snapshots: [snapshot] })).rejects.toThrow(said);
  });

  test("a cluster that takes no uploads is pointed to flink run", async () => {
    const { requests, settings } = await jobManager();
    const runner = await connectCluster({ ...settings, authorization: "Bearer made-up" }, { snapshots: [snapshot] });
    expect(runner.slots).toBe(6);
    await expect(verifySnapshot(snapshot, { runner })).rejects.toThrow(/takes no uploads.*--cluster-job/);
    expect(requests.map(({ headers }) => headers.authorization)).toEqual(["Bearer made-up", "Bearer made-up"]);
  });

  test("a job whose start gets no answer is followed, since it may run all the same", async () => {
    const runtime = new InstalledRuntime({ node: true, sql: false });
    const outcome = { "application-status": "SUCCEEDED", "accumulator-results": { own: "AQ==" } };
    const { settings } = await jobManager(OVERVIEW, 200, [
      [/^\/jars$/, 200, { files: [{ id: "kept", name: `${runtime.name}.jar` }] }],
      [/upload$/, 200, { filename: "job.jar" }],
      [/run$/, 504, "Gateway Timeout"],
      [/execution-result$/, 200, { "job-execution-result": outcome }],
    ]);
    const session = await Session.connect(settings, runtime);
    expect(await session.run(jar, {})).toEqual(new Map([["own", Buffer.of(1)]]));
  });

  test("a password in the S3 endpoint gets into no job, though all files are on disk", async () => {
    const storage = createStorage({ s3: { endpoint: "http://me:made-up@127.0.0.1:1" } });
    const use = { snapshots: [await openSnapshot("examples/payments", { storage })] };
    const written = writeClusterJob(path.join(folder, "secret"), { arguments: [] }, { jar, shared: ["examples"] }, use);
    await expect(written).rejects.toThrow(/^(?!.*made-up).*S3 endpoint is not valid/);
  });

  test("arguments that the locale of flink run has garbled are refused", async () => {
    const runtime = { name: "runtime", natives: [], write: async () => undefined } as unknown as InstalledRuntime;
    const job = await writeJobFolder(path.join(folder, "job"), { jar }, runtime, { arguments: ["--to", "café"] });
    vi.stubEnv("SAVESCOPE_DRIVER", `3 ${job}`);
    onTestFinished(() => void vi.unstubAllEnvs());
    expect(await Driver.find(["--to", "café"])).toMatchObject({ slots: 3 });
    await expect(Driver.find(["--to", "caf?"])).rejects.toThrow("LC_ALL=C.UTF-8");
  });

  test("a password in the address is refused and not repeated, as is a jar that is not ours", async () => {
    const { settings } = await jobManager();
    const use = { snapshots: [snapshot] };
    const refused = connectCluster({ ...settings, url: settings.url.replace("//", "//me:made-up@") }, use);
    await expect(refused).rejects.toThrow(/^(?!.*made-up).*address is not valid/);
    await expect(connectCluster({ ...settings, jar: "package.json" }, use)).rejects.toThrow("this is not a jar");
  });
});
