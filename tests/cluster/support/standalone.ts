// A real standalone Flink cluster on loopback: a job manager and task managers, each a process of its own.
// Nothing here needs vitest, so browser tests and the benchmark use it too.
import { execFile, spawn, type ChildProcess } from "node:child_process";
import { once } from "node:events";
import { mkdirSync, mkdtempSync, openSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import path from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { promisify } from "node:util";
import { COMMON_JVM_FLAGS } from "../../flink/support/flink";
import { classPath, type Release } from "../../flink/support/maven";
import { freePorts } from "../../s3/support/server";

const START_WITHIN_MS = 300_000;
const JAR = path.resolve("flink/cluster/target/savescope-cluster.jar");
const LOG_ALL = "-Dorg.slf4j.simpleLogger.defaultLogLevel=info";
const JVM_FLAGS = [
  ...["-XX:+UseSerialGC", "-XX:TieredStopAtLevel=1", "-Xmx384m", "-Djava.net.preferIPv4Stack=true"],
  ...COMMON_JVM_FLAGS,
  "--add-exports=java.base/sun.net.util=ALL-UNNAMED",
];

/** The jar as a user gets it. It is built anew only if a source is newer. */
export async function clusterJar(): Promise<string> {
  const sources = readdirSync("flink/cluster/src", { recursive: true, encoding: "utf8" });
  const files = ["flink/pom.xml", "flink/cluster/pom.xml", ...sources.map((name) => `flink/cluster/src/${name}`)];
  const builtAt = statSync(JAR, { throwIfNoEntry: false })?.mtimeMs ?? 0;
  if (files.some((file) => statSync(file).mtimeMs > builtAt))
    await promisify(execFile)(process.execPath, ["bin/savescope.js", "cluster-jar", "--out", JAR]);
  return JAR;
}

export async function until<T>(what: string, look: () => Promise<T> | T): Promise<NonNullable<T>> {
  for (const deadline = Date.now() + START_WITHIN_MS; Date.now() < deadline; await sleep(200)) {
    const seen = await look();
    if (seen) return seen;
  }
  throw new Error(`Waited in vain until ${what}.`);
}

export interface FlinkJob {
  jid: string;
  name: string;
  state: string;
  "start-time": number;
}

export class Standalone {
  url = "";
  readonly folder = mkdtempSync(path.join(tmpdir(), "savescope-standalone-"));
  private readonly processes = new Set<ChildProcess>();
  private started = 0;
  private classes = "";
  private readonly killAll = (): void => this.processes.forEach((own) => own.kill("SIGKILL"));

  /** One task manager, of two slots, for each environment. */
  static async start(
    release: Release,
    environments: NodeJS.ProcessEnv[],
    settings: Record<string, string | number | boolean> = {},
  ): Promise<Standalone> {
    const cluster = new Standalone();
    process.once("exit", cluster.killAll);
    try {
      cluster.classes = await classPath("standalone", release);
      await cluster.configure(settings);
      cluster.java("runtime.entrypoint.StandaloneSessionClusterEntrypoint", environments[0]);
      await Promise.all(environments.map((environment) => cluster.addTaskManager(environment)));
      await until("the job manager answers", () => cluster.get("/overview"));
      return cluster;
    } catch (cause) {
      const logs = cluster.logs().slice(-4000);
      await cluster.stop();
      throw new Error(`Flink ${release} did not start:\n${logs}`, { cause });
    }
  }

  /** In the order of their start. */
  readonly taskManagers: { name: string; process: ChildProcess }[] = [];

  async addTaskManager(environment: NodeJS.ProcessEnv): Promise<void> {
    const name = `task-manager-${this.started}`;
    const own = this.java("runtime.taskexecutor.TaskManagerRunner", environment, `-Dtaskmanager.resource-id=${name}`);
    this.taskManagers.push({ name, process: own });
    await until(`${name} has joined`, async () => {
      if (own.exitCode !== null) throw new Error(`${name} has ended.`);
      return (await this.taskManagerNames()).includes(name);
    });
  }

  async taskManagerNames(): Promise<string[]> {
    const answer = await this.get<{ taskmanagers: { id: string }[] }>("/taskmanagers");
    return answer?.taskmanagers.map(({ id }) => id) ?? [];
  }

  /** Undefined while the job manager does not answer. */
  async get<T>(route: string): Promise<T | undefined> {
    const response = await fetch(this.url + route).catch(() => undefined);
    return response?.ok ? ((await response.json()) as T) : undefined;
  }

  /** Oldest first. */
  async jobs(): Promise<FlinkJob[]> {
    const { jobs } = await until("the jobs are listed", () => this.get<{ jobs: FlinkJob[] }>("/jobs/overview"));
    return jobs.sort((a, b) => a["start-time"] - b["start-time"]);
  }

  /** What Flink's shuffle has carried, for all jobs so far. */
  async bytesShuffled(): Promise<number> {
    let sum = 0;
    for (const { jid } of await this.jobs()) {
      const job = await this.get<{ vertices: { metrics: { "read-bytes": number } }[] }>(`/jobs/${jid}`);
      for (const { metrics } of job?.vertices ?? []) sum += metrics["read-bytes"];
    }
    return sum;
  }

  /** What bin/flink runs. */
  flink(args: string[], environment: NodeJS.ProcessEnv): Promise<{ status: unknown; output: string }> {
    const env = { ...environment, FLINK_CONF_DIR: this.folder };
    const words = this.javaFlags();
    return new Promise((resolve) =>
      execFile("java", [...words, "org.apache.flink.client.cli.CliFrontend", ...args], { env }, (error, out, errors) =>
        resolve({ status: error ? error.code : 0, output: out + errors }),
      ),
    );
  }

  /** All that its processes have logged. */
  logs(): string {
    const names = readdirSync(this.folder).filter((name) => name.endsWith(".log"));
    return names.map((name) => readFileSync(path.join(this.folder, name), "utf8")).join("\n");
  }

  async stop(): Promise<void> {
    const ended = [...this.processes].map((own) => once(own, "exit"));
    this.killAll();
    process.off("exit", this.killAll);
    await Promise.all(ended);
    rmSync(this.folder, { recursive: true, force: true, maxRetries: 5 });
  }

  private async configure(own: Record<string, string | number | boolean>): Promise<void> {
    const [rest, rpc] = await freePorts(2);
    const temporary = path.join(this.folder, "tmp");
    mkdirSync(temporary);
    const addresses = ["rest.address", "rest.bind-address", "jobmanager.rpc.address", "jobmanager.bind-host"];
    const settings = {
      ...Object.fromEntries(
        [...addresses, "taskmanager.host", "taskmanager.bind-host"].map((key) => [key, "127.0.0.1"]),
      ),
      "rest.port": rest,
      "jobmanager.rpc.port": rpc,
      "io.tmp.dirs": temporary,
      "taskmanager.numberOfTaskSlots": 2,
      // What bin/taskmanager.sh would work out.
      "taskmanager.cpu.cores": 1,
      "taskmanager.memory.task.heap.size": "128m",
      "taskmanager.memory.task.off-heap.size": "0m",
      "taskmanager.memory.framework.heap.size": "128m",
      "taskmanager.memory.framework.off-heap.size": "128m",
      "taskmanager.memory.managed.size": "16m",
      "taskmanager.memory.network.min": "64m",
      "taskmanager.memory.network.max": "64m",
      "taskmanager.memory.jvm-metaspace.size": "256m",
      "taskmanager.memory.jvm-overhead.min": "192m",
      "taskmanager.memory.jvm-overhead.max": "192m",
      // So that a killed task manager is missed soon, and a slow one is not.
      "heartbeat.interval": "1s",
      "heartbeat.timeout": "180s",
      "pekko.ask.timeout": "120s",
      "web.refresh-interval": "100ms",
      "cluster.registration.error-delay": "500ms",
      "cluster.registration.refused-registration-delay": "500ms",
      ...own,
    };
    const lines = Object.entries(settings).map(([key, value]) => `${key}: ${value}\n`);
    writeFileSync(path.join(this.folder, "config.yaml"), lines.join(""));
    this.url = `http://127.0.0.1:${rest}`;
  }

  private javaFlags(): string[] {
    return [...JVM_FLAGS, `-Djava.io.tmpdir=${path.join(this.folder, "tmp")}`, "-cp", this.classes];
  }

  private java(main: string, env: NodeJS.ProcessEnv, ...args: string[]): ChildProcess {
    const log = openSync(path.join(this.folder, `${this.started++}.log`), "a");
    const words = [...this.javaFlags(), LOG_ALL, `org.apache.flink.${main}`, "--configDir", this.folder, ...args];
    const own = spawn("java", words, { env, stdio: ["ignore", log, log] });
    this.processes.add(own);
    own.on("exit", () => this.processes.delete(own));
    return own;
  }
}
