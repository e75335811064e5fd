import { readFile } from "node:fs/promises";
import { join } from "node:path";
import { SavescopeError } from "../../bytes/errors";
import { packageRoot } from "../../bytes/own-url";
import { onDisk } from "../../storage/disk-errors";
import { readJar, writeJar } from "./jar";
import { DEFAULT_MEMORY_MB, type ClusterSettings, type Engine } from "./model";
import { PLATFORM, shortHash } from "./runtime";

// A job is the cluster jar with these added. No secret is in it.
//
//   plan/settings  Java properties, which flink/cluster reads
//   plan/STAGE     a StageWork, which only Node reads
//   bundle/dist/   Savescope's own JavaScript

/** Of the settings, the frames and the requests to the driver. Plan.java holds the same number. */
const PROTOCOL = 1;
const MAIN_CLASS = "savescope/cluster/Main.class";

/** A task manager that has none of a group gets ours. They say where S3 is, and are never credentials. */
const PASSED_ON = [["AWS_ENDPOINT_URL", "AWS_ENDPOINT_URL_S3"], ["AWS_REGION"]];

export interface JobContent {
  settings: Record<string, string | number>;
  /** By name in plan/. */
  files: Record<string, Uint8Array>;
  /** In dist/. Each is one file, which imports only packages. */
  scripts: string[];
}

export async function readClusterJar(jar: string): Promise<Record<string, Uint8Array>> {
  const classes = await readJar(jar, (name) => /^(META-INF|savescope)\//.test(name));
  if (MAIN_CLASS in classes) return classes;
  const remedy = 'Make it with "savescope cluster-jar".';
  throw new SavescopeError({ file: jar, problem: "this is not Savescope's cluster jar", remedy });
}

export async function writeJobJar(
  path: string,
  { jar, runtime }: Pick<Engine, "jar" | "runtime">,
  { node, processes, memoryMb = DEFAULT_MEMORY_MB }: ClusterSettings,
  { settings, files, scripts }: JobContent,
): Promise<void> {
  const bundle = await bundleOf(scripts);
  const all = {
    protocol: PROTOCOL,
    platform: PLATFORM,
    runtime: runtime.name,
    bundle: `bundle-${shortHash([...bundle].flat())}`,
    node,
    processes,
    heap: Math.floor(memoryMb * 0.75),
    "environment.SAVESCOPE_SQL_MEMORY": `${Math.floor(memoryMb * 0.4)}MB`,
    "environment.SAVESCOPE_S3_DEFAULTS": JSON.stringify(PASSED_ON.map(valuesOf)),
    ...settings,
  };
  const lines = Object.entries(all).flatMap(([name, value]) =>
    value === undefined ? [] : `${name}=${escaped(value)}\n`,
  );
  await writeJar(path, [
    ...Object.entries(await readClusterJar(jar)),
    ...bundle,
    ["plan/settings", Buffer.from(lines.join(""))],
    ...Object.entries(files).map(([name, bytes]): [string, Uint8Array] => [`plan/${name}`, bytes]),
  ]);
}

/** An address with a password or a query in it is refused wherever it is used, and must not travel. */
function valuesOf(names: string[]): Record<string, string | null> {
  const valueOf = (name: string): string | null =>
    (/^[^@?]+$/.test(process.env[name] ?? "") && process.env[name]) || null;
  return Object.fromEntries(names.map((name) => [name, valueOf(name)]));
}

function escaped(value: string | number): string {
  return String(value).replace(/[\\\s]/g, (sign) => `\\u${sign.charCodeAt(0).toString(16).padStart(4, "0")}`);
}

async function bundleOf(scripts: readonly string[]): Promise<Map<string, Uint8Array>> {
  const bundle = new Map<string, Uint8Array>([["bundle/package.json", Buffer.from('{"type":"module"}')]]);
  for (const name of scripts) {
    const file = join(packageRoot(), "dist", name);
    bundle.set(`bundle/dist/${name}`, await onDisk(file, () => readFile(file)));
  }
  return bundle;
}
