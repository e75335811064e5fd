import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import { SavescopeError } from "../../bytes/errors";
import { OWN_URL } from "../../bytes/own-url";

const require = createRequire(OWN_URL);

/** On a task manager: npm installed native code for the sender's platform, which need not be this one. */
export function expectNativesLoad(names: readonly string[]): void {
  const failures = names.flatMap((name) => {
    try {
      require(name);
      return [];
    } catch (error) {
      return [{ name, reason: (error as Error).message.split("\n")[0] }];
    }
  });
  if (failures.length === 0) return;
  const wanted = failures.flatMap(({ name }) => buildsForHere(name));
  const problem = `${failures[0].name} does not load on ${process.platform}-${process.arch} (${failures[0].reason})`;
  const remedy =
    wanted.length > 0
      ? `In Savescope's own folder, add the builds for it: npm install --no-save --force ${wanted.join(" ")}`
      : "It has no build for that platform.";
  throw new SavescopeError({ problem, remedy });
}

function buildsForHere(name: string): string[] {
  const manifest = join(import.meta.dirname, "..", "..", "node_modules", name, "package.json");
  const { optionalDependencies = {} } = JSON.parse(readFileSync(manifest, "utf8")) as { optionalDependencies?: object };
  return Object.entries(optionalDependencies)
    .filter(([build]) => build.includes(`${process.platform}-${process.arch}`))
    .map(([build, version]) => `${build}@${version}`);
}
