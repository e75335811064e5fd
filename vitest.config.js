import { defineConfig } from "vitest/config";

const MINUTE = 60_000;
const SLOW = { testTimeout: 5 * MINUTE, hookTimeout: 20 * MINUTE };

function project(name, test) {
  return { resolve: { alias: { "@": import.meta.dirname } }, test: { name, ...test } };
}

export default defineConfig({
  test: {
    globalSetup: ["tests/support/build-cli.ts", "tests/support/scratch-home.ts"],
    // The default keeps a core free, which on two cores halves the speed.
    maxWorkers: "100%",
    projects: [
      project("unit", {
        include: ["tests/**/*.test.ts"],
        exclude: ["tests/{docs,faults,fuzz,install,model,cluster,flink,s3}/**"],
        testTimeout: MINUTE,
        // Loading the library anew for each file takes longer than most of the tests.
        isolate: false,
      }),
      project("faults", { include: ["tests/{faults,fuzz,model}/**/*.test.ts"], ...SLOW }),
      // Some releases of npm build anew on `npm pack`, which would take dist/ from under the other files.
      project("install", { include: ["tests/{docs,install}/*.test.ts"], fileParallelism: false, ...SLOW }),
      project("flink", { include: ["tests/flink/**/*.test.ts"], ...SLOW }),
      project("cluster", {
        include: ["tests/cluster/**/*.test.ts"],
        globalSetup: ["tests/s3/support/global-setup.ts"],
        // Each file starts a cluster of its own.
        fileParallelism: false,
        ...SLOW,
        testTimeout: 10 * MINUTE,
      }),
      project("s3", { include: ["tests/s3/**/*.test.ts"], globalSetup: ["tests/s3/support/global-setup.ts"], ...SLOW }),
    ],
  },
});
