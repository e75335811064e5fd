import { createHash } from "node:crypto";
import { existsSync, readdirSync, readFileSync, realpathSync, statSync } from "node:fs";
import { dirname, join } from "node:path";
import { packageRoot } from "../../bytes/own-url";
import { writeJar, type JarEntries } from "./jar";
import type { Runtime } from "./model";

export const PLATFORM = `${process.platform}-${process.arch}`;

/** The web app's, and zod, which the scripts hold themselves. */
const NOT_NEEDED = ["next", "react", "react-dom", "zod"];
const NEVER_LOADED = /\.(d\.[cm]?ts|ts|map|md)$/;
const LARGE_FILE = 1024 * 1024;

interface Manifest {
  version: string;
  dependencies?: Record<string, string>;
  optionalDependencies?: Record<string, string>;
}

interface Package {
  /** Where it is, and where it goes in the jar. */
  folder: string;
  place: string;
  manifest: Manifest;
}

/** A jar of its own, since it is large and seldom changes: `runtime/node`, and `runtime/node_modules/`. */
export class InstalledRuntime implements Runtime {
  readonly name: string;
  readonly natives: string[];
  private readonly packages: Package[];

  constructor(private readonly needs: { node: boolean; sql: boolean }) {
    const names = Object.keys(readManifest(packageRoot()).dependencies ?? {}).filter(
      (name) => !NOT_NEEDED.includes(name) && (needs.sql || !name.startsWith("@duckdb/")),
    );
    this.packages = packagesFor(names);
    const hasBuilds = ({ manifest }: Package): boolean =>
      Object.keys(manifest.optionalDependencies ?? {}).some((name) => name.includes("linux-x64"));
    this.natives = names.filter((name) => this.packages.some((own) => own.place === placeOf(name) && hasBuilds(own)));
    const content = [
      needs.node && [PLATFORM, process.version, statSync(process.execPath).size],
      this.packages.map(({ place, manifest }) => [place, manifest.version]),
    ];
    this.name = `savescope-runtime-${shortHash([JSON.stringify(content)])}`;
  }

  write(jar: string, signal?: AbortSignal): Promise<void> {
    return writeJar(jar, this.entries(), signal);
  }

  private *entries(): JarEntries {
    for (const { folder, place } of this.packages) yield* filesIn(folder, `runtime${place}`);
    if (this.needs.node) yield ["runtime/node", { file: process.execPath }];
  }
}

export function shortHash(parts: Iterable<string | Uint8Array>): string {
  const hash = createHash("sha256");
  for (const part of parts) hash.update(part);
  return hash.digest("hex").slice(0, 16);
}

/** With all that they need. A package goes to the top, unless another copy is there: then below the one that needs it. */
function packagesFor(names: readonly string[]): Package[] {
  const placed = new Map<string, Package>();
  const queue = names.map((name) => ({ name, from: packageRoot(), under: "" }));
  for (const { name, from, under } of queue) {
    const folder = findPackage(name, from);
    // Builds for other platforms are not installed.
    if (folder === undefined) continue;
    const owners = under.split(/(?=\/node_modules\/)/).map((_, index, all) => all.slice(0, index + 1).join(""));
    const seen = ["", ...owners].map((owner) => placed.get(placeOf(name, owner))).findLast(Boolean);
    if (seen?.folder === folder) continue;
    const [place, manifest] = [placeOf(name, seen ? under : ""), readManifest(folder)];
    placed.set(place, { folder, place, manifest });
    for (const needed of Object.keys({ ...manifest.dependencies, ...manifest.optionalDependencies }))
      queue.push({ name: needed, from: folder, under: place });
  }
  return [...placed.values()];
}

function placeOf(name: string, under = ""): string {
  return `${under}/node_modules/${name}`;
}

function findPackage(name: string, from: string): string | undefined {
  const folder = join(from, "node_modules", name);
  if (existsSync(join(folder, "package.json"))) return realpathSync(folder);
  return dirname(from) === from ? undefined : findPackage(name, dirname(from));
}

function readManifest(folder: string): Manifest {
  return JSON.parse(readFileSync(join(folder, "package.json"), "utf8")) as Manifest;
}

function* filesIn(folder: string, place: string): JarEntries {
  for (const name of readdirSync(folder)) {
    if (name === "node_modules" || NEVER_LOADED.test(name)) continue;
    const file = join(folder, name);
    const info = statSync(file);
    if (info.isDirectory()) yield* filesIn(file, `${place}/${name}`);
    else yield [`${place}/${name}`, info.size > LARGE_FILE ? { file } : readFileSync(file)];
  }
}
