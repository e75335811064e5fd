import { existsSync } from "node:fs";
import { join, resolve } from "node:path";
import { Option, type Command } from "commander";
import { SavescopeError } from "../lib/bytes/errors";
import type { ClusterUse } from "../lib/cluster";
import { unquoted } from "../lib/storage/location";
import { shellWord } from "../lib/values/shell-word";
import { VERSION } from "../lib/version";
import type { Driver } from "../lib/work/cluster/flink-run";
import { DEFAULT_MEMORY_MB, LEAST_MEMORY_MB, type ClusterSettings } from "../lib/work/cluster/model";
import type { Runner } from "../lib/work/model";
import { defaultHome } from "../server/saved-file";
import { cancellable, printError, printLines } from "./terminal";
import { wholeNumber } from "./whole-number";

export interface ClusterFlags {
  cluster?: string;
  clusterJob?: string;
  clusterJar?: string;
  clusterShared?: string[];
  clusterNode?: string;
  clusterMemory?: number;
  clusterProcesses?: number;
  clusterSlots?: number;
}

const LARGEST_SETTING = 1_000_000;

export function defaultClusterJar(): string {
  return process.env.SAVESCOPE_CLUSTER_JAR || join(defaultHome(), `savescope-cluster-${VERSION}.jar`);
}

/** A server takes no `--cluster-job`. */
export function withClusterFlags(command: Command, { isServer = false } = {}): Command {
  const addFolder = (folder: string, earlier: string[] = []): string[] => [...earlier, folder];
  command.option(
    "--cluster <URL>",
    `${isServer ? "offer to " : ""}run on the Flink session cluster with this REST address`,
  );
  if (!isServer)
    command.addOption(
      new Option("--cluster-job <FOLDER>", 'write this command out for "flink run"').conflicts("cluster"),
    );
  return command
    .option("--cluster-shared <FOLDER>", "a folder that all machines have at this path (repeatable)", addFolder)
    .option("--cluster-slots <N>", "how many slots to use (default: all)", wholeNumber(1, LARGEST_SETTING))
    .option(
      "--cluster-processes <N>",
      "Node processes at once on a task manager (default: its processors)",
      wholeNumber(1, LARGEST_SETTING),
    )
    .option(
      "--cluster-memory <MB>",
      `the most for each of them (default: ${DEFAULT_MEMORY_MB})`,
      wholeNumber(LEAST_MEMORY_MB, LARGEST_SETTING),
    )
    .option("--cluster-node <PATH>", "a Node on the task managers (default: this one is sent)")
    .option("--cluster-jar <FILE>", 'the job\'s jar (default: what "savescope cluster-jar" has built)');
}

export function isForCluster(flags: ClusterFlags): boolean {
  if (flags.cluster !== undefined || flags.clusterJob !== undefined) return true;
  const stray = Object.keys(flags).find((name) => name.startsWith("cluster"));
  if (stray === undefined) return false;
  const problem = `--${stray.replace(/[A-Z]/, "-$&").toLowerCase()} is given, but no cluster`;
  throw new SavescopeError({ problem, remedy: "Add --cluster URL." });
}

export function clusterSettingsOf(
  flags: ClusterFlags,
  jar = resolve(unquoted(flags.clusterJar ?? defaultClusterJar())),
): ClusterSettings {
  if (!existsSync(jar)) {
    const remedy = 'Build it once with "savescope cluster-jar", which needs Maven and a JDK.';
    throw new SavescopeError({ file: jar, problem: "the cluster jar is not there", remedy });
  }
  return {
    jar,
    authorization: process.env.SAVESCOPE_CLUSTER_AUTHORIZATION || undefined,
    shared: flags.clusterShared,
    node: flags.clusterNode,
    memoryMb: flags.clusterMemory,
    processes: flags.clusterProcesses,
    slots: flags.clusterSlots,
  };
}

/** Undefined unless `flink run` has started this command. */
export async function findDriver({ clusterJob, clusterSlots }: ClusterFlags): Promise<Driver | undefined> {
  if (clusterJob === undefined) return undefined;
  return (await import("../lib/work/cluster/flink-run")).Driver.find(process.argv.slice(2), clusterSlots);
}

/**
 * Where the command's work runs: with no runner, on this machine. Undefined if it has only been written out, and so is
 * done. `given` is a file that it has read, which then goes along.
 */
export async function placeOfWork(
  flags: ClusterFlags,
  use: ClusterUse,
  given?: Uint8Array,
): Promise<{ runner?: Runner } | undefined> {
  if (!isForCluster(flags)) return {};
  const { connectCluster, connectDriver, writeClusterJob } = await import("../lib/cluster");
  const driver = await findDriver(flags);
  const settings = { ...clusterSettingsOf(flags, driver?.jar), onNotice: printError };
  if (driver) return { runner: await connectDriver(driver, settings, use) };
  if (flags.cluster !== undefined) return { runner: await connectCluster({ ...settings, url: flags.cluster }, use) };
  const [folder, command] = [resolve(unquoted(flags.clusterJob ?? "")), { arguments: process.argv.slice(2), given }];
  const jar = await cancellable((signal) => writeClusterJob(folder, command, settings, { ...use, signal }));
  const parallelism = flags.clusterSlots === undefined ? " --parallelism SLOTS" : "";
  await printLines([
    `Wrote the job to ${folder}. Keep its two jars together, and run:`,
    `  flink run${parallelism} ${shellWord(jar)}`,
  ]);
  return undefined;
}
