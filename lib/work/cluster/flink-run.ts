import { mkdir, rm } from "node:fs/promises";
import type { Socket } from "node:net";
import { dirname, join } from "node:path";
import { createInterface } from "node:readline";
import { SavescopeError } from "../../bytes/errors";
import { onDisk } from "../../storage/disk-errors";
import { explainTrace } from "./failures";
import { readJar } from "./jar";
import { writeJobJar } from "./job-jar";
import type { ClusterSettings, Engine, JobOptions, Runtime } from "./model";
import type { InstalledRuntime } from "./runtime";

// Under `flink run`, the jar (Driver.java) starts the packed command, with SAVESCOPE_DRIVER set to "PARALLELISM JAR",
// and submits each job that the command asks for.
//
//   asked, on standard error      \x01savescope run JAR     \x01savescope cancel
//   answered, on standard input   result BASE64 NAME, and then done or failed BASE64

const REQUEST = "\u0001savescope ";

export interface PackedCommand {
  /** Of the command line. */
  arguments: string[];
  /** A file that the command reads, and that need not exist where it runs. */
  given?: Uint8Array;
}

/** Gives the jar to run. */
export async function writeJobFolder(
  folder: string,
  settings: ClusterSettings,
  runtime: InstalledRuntime,
  command: PackedCommand,
  signal?: AbortSignal,
): Promise<string> {
  const jar = join(folder, "savescope-job.jar");
  const words = command.arguments.map((word, index) => [`argument.${index}`, word] as const);
  const content = {
    settings: { command: "dist/cli.js", folder: process.cwd(), ...Object.fromEntries(words) },
    files: {
      runtime: Buffer.from(JSON.stringify({ name: runtime.name, natives: runtime.natives })),
      arguments: Buffer.from(JSON.stringify(command.arguments)),
      given: command.given ?? new Uint8Array(),
    },
    scripts: ["unit.js", "cli.js"],
  };
  await onDisk(folder, () => mkdir(dirname(folder), { recursive: true }).then(() => mkdir(folder)));
  try {
    await writeJobJar(jar, { jar: settings.jar, runtime }, settings, content);
    await runtime.write(join(folder, `${runtime.name}.jar`), signal);
    return jar;
  } catch (error) {
    await rm(folder, { recursive: true, force: true });
    throw error;
  }
}

/** The `flink run` that has started this process. */
export class Driver implements Engine {
  private answers: AsyncIterator<string> | undefined;

  private constructor(
    readonly slots: number,
    readonly jar: string,
    readonly runtime: Runtime,
    readonly given: Uint8Array,
  ) {}

  /** Undefined if it was started in any other way. `given` are its arguments. */
  static async find(given: readonly string[], slots?: number): Promise<Driver | undefined> {
    const [, parallelism, jar] = /^(\d+) (.+)$/s.exec(process.env.SAVESCOPE_DRIVER ?? "") ?? [];
    if (jar === undefined) return undefined;
    const files = await readJar(jar, (name) => name.startsWith("plan/"));
    // Java hands arguments over in its locale's encoding, and turns what that lacks into "?": in a target's name too.
    if (Buffer.from(files["plan/arguments"]).toString() !== JSON.stringify(given)) {
      const problem = 'the locale of "flink run" has changed characters in the command\'s arguments';
      throw new SavescopeError({ problem, remedy: "Run it with LC_ALL=C.UTF-8." });
    }
    const runtime = JSON.parse(Buffer.from(files["plan/runtime"]).toString()) as Runtime;
    return new Driver(slots ?? Number(parallelism), jar, runtime, files["plan/given"]);
  }

  async run(jobJar: string, { signal }: JobOptions): Promise<Map<string, Uint8Array>> {
    signal?.throwIfAborted();
    const input = process.stdin as unknown as Socket;
    this.answers ??= createInterface({ input })[Symbol.asyncIterator]();
    const ask = (request: string): void => void process.stderr.write(`${REQUEST}${request}\n`);
    const cancel = (): void => ask("cancel");
    const accumulators = new Map<string, Uint8Array>();
    signal?.addEventListener("abort", cancel);
    input.ref();
    try {
      ask(`run ${jobJar}`);
      for (let line = await this.answers.next(); !line.done; line = await this.answers.next()) {
        const [kind, encoded = "", name] = line.value.split(" ");
        if (kind === "result") {
          accumulators.set(name, Buffer.from(encoded, "base64"));
          continue;
        }
        signal?.throwIfAborted();
        if (kind === "done") return accumulators;
        throw explainTrace(Buffer.from(encoded, "base64").toString());
      }
      const remedy = "If its job still runs, cancel it and delete what it has written.";
      throw new SavescopeError({ problem: '"flink run" has ended before its job', remedy });
    } finally {
      input.unref();
      signal?.removeEventListener("abort", cancel);
    }
  }
}
