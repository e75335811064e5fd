import { rmSync } from "node:fs";
import { expect, onTestFinished, test } from "vitest";
import { Client } from "./support";

const TABLE = { operator: "fraud-check", table: "keyed" };

test("with the stamp of a bulk change, rows are read as it leaves them, and an old stamp is refused", async () => {
  const client = await new Client().open();
  onTestFinished(() => rmSync(client.folder, { recursive: true }));
  const stage = async (change: object) => {
    const { plan } = await client.call("stage", { changes: [{ operator: TABLE.operator, ...change }] });
    return plan?.reshaped.find(({ table }) => table === "keyed")?.stamp;
  };
  const [stored] = (await client.call("rows", { ...TABLE, limit: 1 })).rows;
  const base = await stage({ op: "update", set: { risk: "42" }, where: `key = '${stored.cells.key}'` });
  expect(await stage({ op: "set", key: stored.cells.key, state: "risk", value: 43 })).toBe(base);

  const updated = { ...stored, cells: { ...stored.cells, risk: 42 } };
  const view = { ...TABLE, filter: "risk = 42", limit: 5 };
  expect((await client.call("rows", { ...TABLE, base, limit: 1 })).rows).toEqual([updated]);
  expect((await client.call("view-rows", { ...view, base })).rows).toEqual([updated]);
  expect((await client.call("view-rows", view)).rows).toEqual([]);
  expect(await client.call("changed-rows", { ...TABLE, itemLimit: 1 })).toMatchObject([
    { before: updated, after: { cells: { risk: 43 } } },
  ]);

  await stage({ op: "renameState", state: "risk", to: "score" });
  await expect(client.call("view-rows", { ...view, base })).rejects.toMatchObject({ status: 409 });
});
