import { SavescopeError } from "./bytes/errors";
import type { CodecRecipe } from "./codecs/custom/recipe";
import { diskStorage } from "./storage/disk";
import { isInside, isS3Location, locationName, parentLocation, resolveLocation } from "./storage/location";
import { locateNamedFile } from "./storage/named-file";
import { originOf } from "./storage/s3/endpoint";
import { addressOf, type SnapshotAddress } from "./tables/address";
import { reachTask, type Reach } from "./tables/reach";
import type { Snapshot } from "./tables/snapshot";
import { writeJobFolder, type Driver, type PackedCommand } from "./work/cluster/flink-run";
import { readClusterJar } from "./work/cluster/job-jar";
import { LEAST_MEMORY_MB, type ClusterSettings, type Engine } from "./work/cluster/model";
import { ClusterRunner } from "./work/cluster/runner";
import { InstalledRuntime } from "./work/cluster/runtime";
import { Session } from "./work/cluster/session";
import type { Runner, Stage } from "./work/model";
import type { ChangeSet } from "./write/model";

/** What some work on a cluster is going to touch. */
export interface ClusterUse {
  snapshots: readonly Snapshot[];
  /** The folder that it writes. */
  target?: string;
  /** With the folder that its files are relative to. */
  changes?: { changeSet: ChangeSet; folder?: string };
  /** Whether DuckDB goes along. By default, it does for a change set. */
  needsSql?: boolean;
  signal?: AbortSignal;
}

/**
 * A runner for one use of a session cluster. It refuses storage that not all machines reach, and its first job has every
 * task manager check its platform and its access before any work.
 */
export async function connectCluster(settings: ClusterSettings & { url: string }, use: ClusterUse): Promise<Runner> {
  const reach = await settleReach(settings, use);
  await readClusterJar(settings.jar);
  return runnerOn(await Session.connect(settings, runtimeFor(settings, use), use.signal), settings, reach);
}

/** Packs a command for `flink run`, and gives the jar to run. */
export async function writeClusterJob(
  folder: string,
  command: PackedCommand,
  settings: ClusterSettings,
  use: ClusterUse,
): Promise<string> {
  await settleReach(settings, use);
  return writeJobFolder(folder, settings, runtimeFor(settings, use), command, use.signal);
}

/** For a packed command, once `flink run` has started it. */
export async function connectDriver(driver: Driver, settings: ClusterSettings, use: ClusterUse): Promise<Runner> {
  return runnerOn(driver, settings, await settleReach(settings, use));
}

function runnerOn(engine: Engine, settings: ClusterSettings, input: Reach): Runner {
  const check: Stage<Reach, void> = { task: reachTask, units: [{ input, weight: 0 }] };
  return new ClusterRunner(engine, settings, check as Stage<never, void>);
}

function runtimeFor({ node }: ClusterSettings, { changes, needsSql = Boolean(changes) }: ClusterUse): InstalledRuntime {
  return new InstalledRuntime({ node: node === undefined, sql: needsSql });
}

async function settleReach(settings: ClusterSettings, { snapshots, target, changes }: ClusterUse): Promise<Reach> {
  expectLimits(settings);
  const shared = (settings.shared ?? []).map(resolveLocation).filter((folder) => !isS3Location(folder));
  const addresses = snapshots.map(expectAddress);
  const locate = (file: string): string => locateNamedFile(file, changes?.folder);
  const all = changes?.changeSet.changes ?? [];
  const files = all.flatMap((change) =>
    change.op === "import" || change.op === "importWindows" ? [locate(change.file)] : [],
  );
  const others = all.flatMap((change) =>
    change.op === "copyOperator" && change.from ? [homeOf(locate(change.from))] : [],
  );
  const reach = { addresses, shared, files, target: target === undefined ? undefined : resolveLocation(target) };
  const realShared = await Promise.all(shared.map((folder) => diskStorage.realLocation(folder)));
  for (const file of [...addresses.flatMap(placesOf), ...others, ...files, reach.target]) {
    if (file === undefined || isS3Location(file)) continue;
    const real = await diskStorage.realLocation(file);
    if (shared.some((folder) => isInside(file, folder)) && realShared.some((folder) => isInside(real, folder)))
      continue;
    const remedy = "Use S3, or name a folder that every machine has mounted at the same path with --cluster-shared.";
    throw new SavescopeError({ file, problem: "the cluster's machines cannot be known to reach this", remedy });
  }
  return reach;
}

function expectLimits({ memoryMb, processes, slots }: ClusterSettings): void {
  const limits = [
    ["memory in MB", memoryMb, LEAST_MEMORY_MB],
    ["number of processes", processes, 1],
    ["number of slots", slots, 1],
  ] as const;
  for (const [what, value, least] of limits) {
    if (value === undefined || (Number.isInteger(value) && value >= least && value < 2 ** 31)) continue;
    throw new SavescopeError({
      problem: `the cluster's ${what} is ${value}`,
      remedy: `Give a whole number from ${least}.`,
    });
  }
}

function expectAddress(snapshot: Snapshot): SnapshotAddress {
  const address = addressOf(snapshot);
  // One that holds a password must not travel, though S3 may never be asked from here.
  const endpoint = address?.recipes?.storage.s3?.endpoint;
  if (endpoint !== undefined) originOf(endpoint);
  if (address) return address;
  const problem = "this was opened with a program's own storage or codecs, which cannot be sent to a cluster";
  throw new SavescopeError({ file: snapshot.location, problem, remedy: "Use createStorage and loadCodecs." });
}

/** A checkpoint's files also lie beside its folder. */
function homeOf(snapshot: string): string {
  return /^chk-\d+$/.test(locationName(snapshot)) ? parentLocation(snapshot) : snapshot;
}

function placesOf({ location, isFromNothing, pathMap, recipes }: SnapshotAddress): string[] {
  return [...(isFromNothing ? [] : [homeOf(location)]), ...pathMap.map(({ to }) => to), ...filesOf(recipes?.codecs)];
}

function filesOf(codecs: CodecRecipe | undefined): string[] {
  if (codecs === undefined || codecs.kind === "none") return [];
  if (codecs.kind === "layers") return codecs.layers.flatMap(filesOf);
  return [...(codecs.kind === "file" ? [resolveLocation(codecs.file)] : []), ...Object.keys(codecs.files)];
}
