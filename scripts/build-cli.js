// Bundles the command line, the library and its worker thread into dist/.
import { readFileSync } from "node:fs";
import { build } from "esbuild";

const ROOT = `${import.meta.dirname}/..`;

const COMMON = {
  absWorkingDir: ROOT,
  outdir: "dist",
  bundle: true,
  platform: "node",
  format: "esm",
  target: "node20",
  logLevel: "warning",
};

/** In one file, every import of a package would be loaded at the start. A `require` waits until its module is needed. */
const requirePackagesLate = {
  name: "require-packages-late",
  setup(bundler) {
    bundler.onResolve({ filter: /^[@a-z]/ }, ({ path, namespace, kind }) => {
      if (kind === "entry-point" || path === "zod") return undefined;
      const isLeftOut =
        namespace === "late" || kind === "dynamic-import" || /^node:(?!(https?|net|tls|zlib)$)/.test(path);
      return isLeftOut ? { path, external: true } : { path, namespace: "late" };
    });
    bundler.onLoad({ filter: /^/, namespace: "late" }, ({ path }) => ({
      contents: `module.exports = require(${JSON.stringify(path)});`,
    }));
  },
};

/** They are half of zod, and only English is used, which it imports by itself. */
const withoutZodLocales = {
  name: "without-zod-locales",
  setup: (bundler) => bundler.onLoad({ filter: /zod.v4.locales.index\.js$/ }, () => ({ contents: "export {};" })),
};

const zodLicence = readFileSync(new URL("LICENSE", import.meta.resolve("zod")), "utf8");

await Promise.all([
  // Chunks keep a library that is imported on demand from loading at start, under any bundler of the user's.
  build({ ...COMMON, entryPoints: { index: "lib/index.ts" }, splitting: true, packages: "external" }),
  // What starts a process or a thread is one file, zod included: loading hundreds takes longer than a small write does.
  build({
    ...COMMON,
    entryPoints: { cli: "cli/main.ts", worker: "lib/worker.ts", unit: "lib/cluster-unit.ts" },
    plugins: [requirePackagesLate, withoutZodLocales],
    minifyWhitespace: true,
    lineLimit: 120,
    banner: {
      js: 'import { createRequire as requireFrom } from "node:module"; const require = requireFrom(import.meta.url);',
    },
    footer: { js: `/* This file holds a copy of zod.\n\n${zodLicence}*/` },
  }),
]);

// An error's class is known in another thread by its name, which esbuild changes where two modules have the same.
for (const script of ["cli.js", "worker.js", "unit.js"]) {
  const [clash] =
    /\w+Error\d+\s*=\s*class\s+(?:\w+\s+)?extends/.exec(readFileSync(`${ROOT}/dist/${script}`, "utf8")) ?? [];
  if (clash) throw new Error(`Two error classes have one name: ${clash}`);
}
