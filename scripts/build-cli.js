// Bundles the command line and the library into dist/.
import { build } from "esbuild";

await build({
  absWorkingDir: `${import.meta.dirname}/..`,
  entryPoints: { cli: "cli/main.ts", index: "lib/index.ts" },
  outdir: "dist",
  bundle: true,
  // Chunks keep a library that is imported on demand from loading at start.
  splitting: true,
  platform: "node",
  format: "esm",
  target: "node20",
  packages: "external",
  logLevel: "warning",
});
