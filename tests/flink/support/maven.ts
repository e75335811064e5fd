import { execFile } from "node:child_process";
import { existsSync, mkdirSync, readFileSync, readdirSync, rmSync, statSync, utimesSync, writeFileSync } from "node:fs";
import path from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { promisify } from "node:util";

export type Release = "1.18" | "1.19" | "1.20" | "2.0" | "2.1" | "2.2";

// npm scripts, vitest and Playwright all start in the project's root.
const FLINK = path.resolve("flink");

function newestSource(module: string): number {
  const sources = path.join(FLINK, module, "src");
  const files = readdirSync(sources, { recursive: true, encoding: "utf8" }).map((file) => path.join(sources, file));
  const poms = [path.join(FLINK, "pom.xml"), path.join(FLINK, module, "pom.xml")];
  return Math.max(...[...files, ...poms].map((file) => statSync(file).mtimeMs));
}

function isAbandoned(lock: string): boolean {
  try {
    const owner = Number(readFileSync(lock, "utf8"));
    if (owner > 0) process.kill(owner, 0); // signal 0 only asks whether the process exists
    return false;
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === "ESRCH";
  }
}

async function withLock(lock: string, action: () => Promise<void>): Promise<void> {
  mkdirSync(path.dirname(lock), { recursive: true });
  for (;;) {
    try {
      writeFileSync(lock, String(process.pid), { flag: "wx" });
      break;
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== "EEXIST") throw error;
      if (isAbandoned(lock)) rmSync(lock, { force: true });
      else await sleep(200);
    }
  }
  try {
    await action();
  } finally {
    rmSync(lock, { force: true });
  }
}

async function compile(module: string, release: Release): Promise<void> {
  const env = { MAVEN_OPTS: "-XX:+UseSerialGC -XX:TieredStopAtLevel=1", ...process.env };
  try {
    await promisify(execFile)("mvn", ["-B", "-q", `-P${release}`, `-Dmodule=${module}`, "compile"], {
      cwd: FLINK,
      env,
    });
  } catch (error) {
    const { code, stdout } = error as { code?: string | number; stdout?: string };
    const reason = code === "ENOENT" ? "mvn is not on PATH. Install Maven and JDK 17." : stdout;
    throw new Error(`Could not build flink/${module} for Flink ${release}:\n${reason}`, { cause: error });
  }
}

/** The class path of a module of flink/ for a release. Maven runs only if a source is newer than the last build. */
export async function classPath(module: string, release: Release): Promise<string> {
  const target = path.join(FLINK, module, "target", release);
  const stamp = path.join(target, "built");
  const isStale = (): boolean =>
    !existsSync(stamp) || statSync(stamp).mtimeMs < Math.max(newestSource("harness"), newestSource(module));

  if (isStale()) {
    // All modules of a release share the harness's classes, and so its lock.
    await withLock(path.join(FLINK, "harness", "target", `${release}.lock`), async () => {
      if (!isStale()) return;
      const started = new Date();
      await compile(module, release);
      writeFileSync(stamp, "");
      utimesSync(stamp, started, started);
    });
  }
  return [path.join(target, "classes"), readFileSync(path.join(target, "classpath.txt"), "utf8")].join(path.delimiter);
}
