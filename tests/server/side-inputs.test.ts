import { writeFileSync } from "node:fs";
import path from "node:path";
import { expect, test } from "vitest";
import { formatJson } from "@/lib/values/json";
import { Client } from "./support";

test.for(["the same", "a restarted"])(
  "%s server does not write a file unseen that changed after the review",
  async (server) => {
    const client = await new Client().open();
    const file = path.join(client.folder, "risks.csv");
    writeFileSync(file, "key,risk\nnew-card,0.25\n");
    await client.call("stage", { changes: [{ op: "import", operator: "fraud-check", table: "keyed", file }] });

    if (server === "a restarted") client.restart();
    writeFileSync(file, "key,risk\nnew-card,0.875\n");
    const write = client.call("write", { to: path.join(client.folder, "unseen") });
    await expect(write).rejects.toMatchObject({
      status: 409,
      message: expect.stringContaining("which the draft reads"),
    });
    expect(formatJson((await client.call("draft")).plan?.previews)).toContain("0.875");
    await client.writeAndOpen();
    const { rows } = await client.call("rows", { operator: "fraud-check", table: "keyed", key: "new-card", limit: 1 });
    expect(rows[0].cells.risk).toBe(0.875);
  },
);

test("a source that Savescope cannot reach says what to do instead", async () => {
  const client = await new Client().open();
  const changes = [{ op: "copyOperator", operator: "accounts", uid: "old", from: "gs://bucket/savepoint" }];
  await expect(client.call("stage", { changes })).rejects.toThrow("gcloud storage cp");
});
