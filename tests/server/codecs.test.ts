import { copyFileSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import path from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { loadCodecs } from "../../lib/codecs/custom/load";
import { operatorHash } from "../../lib/metadata/operator-id";
import { createStorage } from "../../lib/storage/create-storage";
import { openSnapshot } from "../../lib/tables/snapshot";
import type { Value } from "../../lib/values/value";
import { answerRequest } from "../../server/api";
import type { Proposal } from "../../server/codec-trial";
import { packageRoot } from "../../lib/bytes/own-url";
import { Workspace } from "../../server/workspace";
import { Client } from "./support";

const JAR = path.join(packageRoot(), "tests/fixtures/kryo/shop.jar");
const PROTO = readFileSync(path.join(packageRoot(), "examples/codecs/parcel.proto"), "utf8");
const TICKET = "savescope.kryo.shop.Ticket";
const FIELDS = "String seat\nlong price\nboolean used";

const pasted = (source: string, name = TICKET): Proposal => ({ kind: "classes", classes: [{ name, source }] });
const ticket = (proposal: Proposal) => ({ operator: "shop", state: "ticket", proposal });
const view = (state: string, as: "utf8" | "json" | "protobuf", more = {}) => ({
  operator: "own",
  state,
  proposal: { kind: "view", as, ...more } as const,
});

async function start() {
  const client = new Client("tests/fixtures/kryo/2.2/savepoint");
  onTestFinished(() => rmSync(client.folder, { recursive: true }));
  return client.open();
}

async function cells(client: Client, operator: string) {
  return (await client.call("rows", { operator, table: "keyed", key: "1", limit: 1 })).rows[0].cells;
}

function set(client: Client, operator: string, state: string, value: Value) {
  return client.call("stage", { changes: [{ op: "set", operator: operatorHash(operator), key: "1", state, value }] });
}

test("a check saves nothing, and a class that is added outlives a restart and a path mapping", async () => {
  const client = await start();
  const verdict = await client.call("check-codec", ticket(pasted(FIELDS)));
  expect(verdict).toMatchObject({ outcome: "editable", check: { values: 4, fitting: 4 } });
  expect((await cells(client, "shop")).ticket).toHaveProperty("$opaque");
  await client.call("add-codec", ticket(pasted(FIELDS)));
  await client.call("set-path-map", { pathMap: [{ from: "/old", to: client.folder }] });
  client.restart();
  expect((await cells(client, "shop")).ticket).toMatchObject({ seat: "row 1", used: false });
});

test.for<[string, object, string]>([
  ["a field too few", ticket(pasted("String seat\nlong price")), "fits 0 of 4 values. The fields supplied"],
  ["another class", ticket(pasted(FIELDS, "shop.Other")), "does not describe the class"],
  ["a class that nothing needs", { operator: "jdk", state: "any", proposal: pasted("int a", "x.Y") }, "no class"],
  [
    "a class that is wrong in another state",
    ticket({
      kind: "classes",
      classes: [
        { name: TICKET, source: FIELDS },
        { name: "savescope.kryo.shop.Receipt", source: "int a" },
      ],
    }),
    'state "receipt" of operator shop fits 0 of 4',
  ],
  ["text that is not Java", ticket(pasted("class {")), "Pasted class 1, line 1"],
  ["a jar that is not there", ticket({ kind: "jar", path: `${JAR}.gone` }), "no such file"],
  ["a plug-in", ticket({ kind: "jar", path: path.join(packageRoot(), "examples/codecs/money.mjs") }), "not a jar"],
  ["a class in a file", ticket({ kind: "classes", classes: [{ source: FIELDS, file: JAR }] } as never), "not valid"],
  ["a view that reads no value", view("greeting", "json"), "does not read as JSON"],
  ["a view of a string", view("seen", "utf8"), "Only bytes and opaque values"],
  ["a state that is not there", view("nothing", "utf8"), "no stored value"],
  ["a header that is not hex", view("money", "utf8", { header: "xy" }), "bytes in hex"],
  ["a message that is not there", view("parcel", "protobuf", { message: "Box", protos: [PROTO] }), 'no message "Box"'],
])("%s is refused, and not saved", async ([, input, message]) => {
  const client = await start();
  await expect(client.call("add-codec", input)).rejects.toMatchObject({
    status: 400,
    message: expect.stringContaining(message),
  });
  expect((await client.call("open", { path: client.location })).codecs.settings).toEqual({ version: 1 });
});

test("a jar outside the roots is refused", async () => {
  const client = await start();
  client.workspace = new Workspace({ home: client.workspace.home, storage: createStorage({ roots: [client.folder] }) });
  await expect(client.call("check-codec", ticket({ kind: "jar", path: JAR }))).rejects.toThrow("outside");
});

test("a jar that has gone leaves the snapshot open, and can be removed", async () => {
  const client = await start();
  const jar = path.join(client.folder, "job.jar");
  copyFileSync(JAR, jar);
  await client.call("add-codec", ticket({ kind: "jar", path: jar }));
  expect((await cells(client, "shop")).order).toMatchObject({ id: "order-1" });
  rmSync(jar);
  client.restart();
  expect((await client.call("open", { path: client.location })).codecs.problem).toContain("no such file");
  await expect(client.call("remove-codec", { list: "jars", index: 1 })).rejects.toThrow("no longer in the list");
  expect((await client.call("remove-codec", { list: "jars", index: 0 })).codecs).not.toHaveProperty("problem");
});

test("a view that does not encode back is read-only", async () => {
  const client = await start();
  await set(client, "own", "profile", { $bytes: Buffer.from('{ "price": 12.50 }').toString("base64") });
  await client.writeAndOpen();
  expect(await client.call("check-codec", view("profile", "json"))).toMatchObject({
    outcome: "read-only",
    check: { fitting: 1, values: 2 },
  });
  await client.call("add-codec", view("profile", "json"));
  expect((await cells(client, "own")).profile).toEqual({ price: 12.5 });
  await expect(set(client, "own", "profile", {})).rejects.toThrow("read-only. This view fits 1 of 2 values");
  await client.call("add-codec", view("profile", "utf8"));
  expect((await set(client, "own", "profile", "{}")).changes).toHaveLength(1);
});

test("a draft says that it no longer fits once its class is removed", async () => {
  const client = await start();
  await client.call("add-codec", ticket(pasted(FIELDS)));
  await set(client, "shop", "ticket", { seat: "box", price: 5, used: true });
  await client.call("remove-codec", { list: "classes", index: 0 });
  expect((await client.call("draft")).problem?.message).toContain("opaque");
});

test("neither a staged edit nor a page that is behind gets another meaning", async () => {
  const client = await start();
  const { stamp } = (await client.call("open", { path: client.location })).codecs;
  await client.call("add-codec", view("profile", "utf8"));
  await expect(client.call("draft", { codecs: stamp } as never)).rejects.toMatchObject({ status: 409 });
  await set(client, "own", "profile", "{}");
  await expect(client.call("add-codec", view("profile", "json"))).rejects.toThrow("other bytes");
});

test("settings lie over those of the command line, and download as a file that it takes", async () => {
  const client = await start();
  const codecs = await loadCodecs(path.join(packageRoot(), "examples/codecs/settings.json"));
  client.workspace = new Workspace({ home: client.workspace.home, codecs });
  expect(await client.call("proto-messages", { protos: [PROTO] })).toEqual(["shop.Parcel", "shop.Size"]);
  await client.call("add-codec", view("profile", "utf8"));
  const { outline } = await client.call(
    "add-codec",
    view("parcel", "protobuf", { message: "shop.Parcel", protos: [PROTO] }),
  );
  const own = { profile: expect.stringContaining('"name":"1"'), parcel: { recipient: "Ann" } };
  expect(await cells(client, "own")).toMatchObject({ ...own, greeting: "Grüß 1" });
  expect((await cells(client, "shop")).ticket).toMatchObject({ seat: "row 1" });
  await expect(client.call("remove-codec", { list: "protos", index: 0 })).rejects.toThrow("no message");

  const query = new URLSearchParams({ snapshot: client.location, sha256: outline.metadataSha256 });
  const response = await answerRequest(client.workspace, new Request(`http://127.0.0.1/api/download-codecs?${query}`));
  const file = path.join(client.folder, "codecs.json");
  writeFileSync(file, await response.text());
  const snapshot = await openSnapshot(client.location, { codecs: await loadCodecs(file) });
  expect(await snapshot.get("own", "1")).toMatchObject(own);
});
