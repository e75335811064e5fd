import { defineConfig } from "vitest/config";

const resolve = { alias: { "@": import.meta.dirname } };
const MINUTE = 60_000;

export default defineConfig({
  test: {
    globalSetup: ["tests/support/build-cli.ts"],
    projects: [
      {
        resolve,
        test: { name: "unit", include: ["tests/**/*.test.ts"], exclude: ["tests/flink/**"], testTimeout: MINUTE },
      },
      {
        resolve,
        test: {
          name: "flink",
          include: ["tests/flink/**/*.test.ts"],
          testTimeout: 5 * MINUTE,
          hookTimeout: 20 * MINUTE,
        },
      },
    ],
  },
});
