// Finds SeaweedFS, the S3 server of the tests, or installs it from conda-forge into .cache/.
import { execFileSync } from "node:child_process";
import { existsSync } from "node:fs";
import path from "node:path";

const PACKAGE = "seaweedfs=4.18";
// npm scripts, vitest and Playwright all start in the project's root.
const INSTALLED = path.resolve(".cache/seaweedfs");

/** The path of `weed`: the one that SAVESCOPE_WEED names, the one on PATH, or our own. */
export function findWeed(): string {
  const named = process.env.SAVESCOPE_WEED;
  if (named && !existsSync(named)) throw new Error(`SAVESCOPE_WEED names ${named}, which does not exist.`);
  const own = path.join(INSTALLED, "bin", "weed");
  const onPath = (process.env.PATH ?? "").split(path.delimiter).map((folder) => path.resolve(folder, "weed"));
  const found = named || [...onPath, own].find((file) => existsSync(file));
  if (found) return found;
  try {
    const where = ["--prefix", INSTALLED, "--override-channels", "--channel", "conda-forge"];
    execFileSync("micromamba", ["create", "--yes", "--quiet", ...where, PACKAGE], { stdio: "inherit" });
  } catch (cause) {
    const remedy = "Put weed on PATH, name it with SAVESCOPE_WEED, or install micromamba.";
    throw new Error(`The S3 tests need SeaweedFS, and micromamba could not install it. ${remedy}`, { cause });
  }
  return own;
}
