// A real S3 server on loopback. Nothing here needs vitest, so browser tests can use it too.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdirSync, mkdtempSync, readdirSync, rmSync, writeFileSync } from "node:fs";
import { type AddressInfo, createServer } from "node:net";
import { tmpdir } from "node:os";
import path from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { findWeed } from "../../../scripts/seaweedfs";
import { BUCKETS, Buckets, KEYS, READER_KEYS } from "./buckets";

export interface S3Server {
  endpoint: string;
  /** Its buckets are made, and take uploads at once. */
  buckets: Buckets;
  stop(): Promise<void>;
}

const START_WITHIN_MS = 180_000;

/** Free on loopback, and all different. */
export async function freePorts(count: number): Promise<number[]> {
  const servers = Array.from({ length: count }, () => createServer().listen(0, "127.0.0.1"));
  await Promise.all(servers.map((server) => once(server, "listening")));
  const ports = servers.map((server) => (server.address() as AddressInfo).port);
  await Promise.all(servers.map((server) => once(server.close(), "close")));
  return ports;
}

function identity(name: string, keys: typeof KEYS, actions: string[]) {
  return { name, actions, credentials: [{ accessKey: keys.accessKeyId, secretKey: keys.secretAccessKey }] };
}

/** Takes some 20 seconds, so start one for a whole suite. */
export async function startS3Server(): Promise<S3Server> {
  const weed = findWeed();
  const scratch = mkdtempSync(path.join(tmpdir(), "savescope-s3-"));
  const [data, config] = [path.join(scratch, "data"), path.join(scratch, "s3.json")];
  mkdirSync(data);
  const identities = [
    identity("admin", KEYS, ["Admin", "Read", "Write", "List"]),
    identity("reader", READER_KEYS, ["Read"]),
  ];
  writeFileSync(config, JSON.stringify({ identities }));

  const ports = await freePorts(8);
  const portFlags = ["s3", "master", "volume", "filer"].flatMap((part, index) => [
    `-${part}.port=${ports[2 * index]}`,
    `-${part}.port.grpc=${ports[2 * index + 1]}`,
  ]);
  const flags = [
    ...["-dir=.", "-ip=127.0.0.1", "-ip.bind=127.0.0.1", "-master.telemetry=false", "-master.peers=none"],
    ...["-s3", "-s3.port.iceberg=0", `-s3.config=${config}`, "-master.volumeSizeLimitMB=1024", "-volume.max=100"],
  ];
  const server = spawn(weed, ["server", ...flags, ...portFlags], { cwd: data, stdio: ["ignore", "ignore", "pipe"] });
  let log = "";
  server.stderr.on("data", (text) => (log = (log + String(text)).slice(-4000)));
  const closed = once(server, "close");
  // It holds nothing worth keeping, and takes 12 seconds to stop in good order.
  const kill = () => server.kill("SIGKILL");
  process.once("exit", kill);

  const stop = async () => {
    kill();
    process.off("exit", kill);
    await closed;
    rmSync(scratch, { recursive: true, force: true });
    const isOwnSocket = (name: string) =>
      /^seaweed.*\.sock$/.test(name) && ports.some((port) => name.endsWith(`-${port}.sock`));
    for (const name of readdirSync("/tmp").filter(isOwnSocket)) rmSync(path.join("/tmp", name), { force: true });
  };

  const endpoint = `http://127.0.0.1:${ports[0]}`;
  const buckets = new Buckets(endpoint);
  for (const deadline = Date.now() + START_WITHIN_MS; ; await sleep(500)) {
    try {
      for (const bucket of BUCKETS) await buckets.create(bucket);
      return { endpoint, buckets, stop };
    } catch (cause) {
      if (Date.now() < deadline && server.exitCode === null) continue;
      await stop();
      throw new Error(`SeaweedFS did not start:\n${log}`, { cause });
    }
  }
}
