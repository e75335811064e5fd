// Finds a server that tests need, or installs it from conda-forge into .cache/.
import { execFileSync } from "node:child_process";
import { existsSync } from "node:fs";
import path from "node:path";

export interface Program {
  name: string;
  /** The conda-forge package that has it, with its version. */
  from: string;
  /** The environment variable that may give its path. */
  variable: string;
}

/** The path of the program: the one that its variable names, the one on PATH, or our own. */
export function findProgram({ name, from, variable }: Program): string {
  const named = process.env[variable];
  if (named && !existsSync(named)) throw new Error(`${variable} names ${named}, which does not exist.`);
  // npm scripts, vitest and Playwright all start in the project's root.
  const installed = path.resolve(".cache", from.split("=")[0]);
  const own = path.join(installed, "bin", name);
  const onPath = (process.env.PATH ?? "").split(path.delimiter).map((folder) => path.resolve(folder, name));
  const found = named || [...onPath, own].find((file) => existsSync(file));
  if (found) return found;
  try {
    const where = ["--prefix", installed, "--override-channels", "--channel", "conda-forge"];
    execFileSync("micromamba", ["create", "--yes", "--quiet", ...where, from], { stdio: "inherit" });
  } catch (cause) {
    const remedy = `Put ${name} on PATH, name it with ${variable}, or install micromamba.`;
    throw new Error(`The tests need ${from}, and micromamba could not install it. ${remedy}`, { cause });
  }
  return own;
}
