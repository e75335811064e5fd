import { resolve } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";

/** Of this source file, or of the bundle that holds it. One that a program has made for CommonJS has no `import.meta`. */
export const OWN_URL: string = (import.meta.url as string | undefined) ?? pathToFileURL(__filename).href;

/** The bundle lies in dist/. Tests and benchmarks run this file from its source. */
export function packageRoot(): string {
  return resolve(fileURLToPath(OWN_URL), OWN_URL.endsWith(".ts") ? "../../.." : "../..");
}
