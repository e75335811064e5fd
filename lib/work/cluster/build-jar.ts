import { execFile } from "node:child_process";
import { copyFile, mkdir, readdir, readFile, rename, stat, writeFile } from "node:fs/promises";
import { dirname, join } from "node:path";
import { promisify } from "node:util";
import { SavescopeError } from "../../bytes/errors";
import { packageRoot } from "../../bytes/own-url";
import { onDisk } from "../../storage/disk-errors";
import { inTemporaryFolder } from "./runner";

const SOURCES = ["pom.xml", "cluster/pom.xml", "cluster/src"];
const ERROR_LINES_SHOWN = 3;

/** `cp` would keep a folder read-only, and nothing in that can be removed again. */
async function copyContent(from: string, to: string): Promise<void> {
  if ((await onDisk(from, () => stat(from))).isDirectory()) {
    for (const name of await readdir(from)) await copyContent(join(from, name), join(to, name));
    return;
  }
  await mkdir(dirname(to), { recursive: true });
  await writeFile(to, await readFile(from));
}

/** Builds flink/cluster with Maven. It works in a copy, since Savescope's own folder may be read-only. */
export function buildClusterJar(jar: string, signal?: AbortSignal): Promise<void> {
  return inTemporaryFolder(async (folder) => {
    for (const name of SOURCES) await copyContent(join(packageRoot(), "flink", name), join(folder, name));
    const options = { cwd: join(folder, "cluster"), signal, shell: process.platform === "win32" };
    try {
      await promisify(execFile)("mvn", ["--batch-mode", "--quiet", "package"], options);
    } catch (cause) {
      signal?.throwIfAborted();
      const { code, stdout = "", stderr = "" } = cause as { code?: unknown; stdout?: string; stderr?: string };
      const said = (stdout + stderr).trim().split("\n").slice(0, ERROR_LINES_SHOWN).join(" ");
      const problem = code === "ENOENT" ? "mvn is not on the PATH" : `Maven could not build the cluster jar: ${said}`;
      const remedy = "It needs Maven and a JDK of 11 or later. Or build it elsewhere, and name it with --cluster-jar.";
      throw new SavescopeError({ problem, remedy }, { cause });
    }
    await onDisk(jar, async () => {
      const pending = `${jar}.${process.pid}.partial`;
      await mkdir(dirname(jar), { recursive: true });
      await copyFile(join(options.cwd, "target", "1.20", "savescope-cluster.jar"), pending);
      await rename(pending, jar);
    });
  });
}
