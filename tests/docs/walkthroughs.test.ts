// These pages need only the bundled example, and show what they print. tests/s3/manual.test.ts runs the others.
import { cpSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { EXAMPLE, scratchFolder } from "../support/snapshots";
import { blocksOf, runInShell } from "./manual";

test.for(["docs/recipes.md", "docs/runbook.md"])("%s, from top to bottom", async (page) => {
  const folder = scratchFolder();
  cpSync(EXAMPLE, join(folder, "payments"), { recursive: true });
  const blocks = blocksOf(page, "sh");
  expect(blocks.length).toBeGreaterThan(4);
  for (const { code, output = "(The page shows no output.)" } of blocks)
    expect.soft((await runInShell(code, folder)).slice(-output.length), code).toBe(output);
});
