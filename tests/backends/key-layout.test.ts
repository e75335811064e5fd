// A key from a plug-in under a string namespace: only the plug-in's length tells whether Flink stores lengths.
import { describe, expect, test } from "vitest";
import { keyLayoutDoubt } from "@/lib/backends/state-key";
import type { DataInput } from "@/lib/codecs/custom/data-views";
import { codecsFromPlugin } from "@/lib/codecs/custom/plugin";
import { recordCodec } from "@/lib/codecs/record";
import type { ChangelogHandle } from "@/lib/metadata/model";
import { CellEditor } from "@/lib/write/cell-editor";
import { Cell, KeyEdit } from "@/lib/write/key-edit";
import { fromHex, toHex } from "../support/hex";
import { BYTE, CONTEXT, CUSTOM, STRING, entryLines, groupsHandle, header } from "../support/keyed-state";
import { join, open, state } from "../support/keyed-state";

const windowed = state("v", "VALUE", BYTE, STRING);
const heap = groupsHandle(header([windowed], { key: CUSTOM }), 1, ["00000001 0000 00000001 026e 0a 77"]);
const range = { first: 1, count: 1 };
const changes = [
  { keyGroup: -1, data: join("08 00000007", windowed.meta.encoded, "00 00 0009 00") },
  { keyGroup: 1, data: fromHex("01 0009 0a 026e 78") },
];
const changelog: ChangelogHandle = {
  kind: "changelog",
  tag: 8,
  range,
  uploadedSize: 0n,
  base: [heap],
  log: [{ kind: "inline-log", range, from: 0n, to: 1n, changes, handleId: "" }],
  materializationId: 0n,
  handleId: "",
};

async function contextWith(length?: number) {
  const snapshots = { "example.CustomSnapshot": { read: (input: DataInput) => input.readByte(), length } };
  return { ...CONTEXT, overrides: await codecsFromPlugin({ snapshots }, "plugin.mjs") };
}

async function newKey(length?: number) {
  const source = await open(heap, await contextWith(length));
  const cell = new Cell({ stateId: 0, namespace: fromHex("026e"), entries: [], unloaded: 0 });
  const edit = new KeyEdit({ keyGroup: 1, bytes: fromHex("0a"), cells: new Map() }, 0);
  new CellEditor(windowed, cell, { edit, keyCodec: source.header.key.codec, source }).write(5);
  return toHex(cell.written[0].key);
}

test.for([
  { length: -1, key: "0a 01 02 6e 02" },
  { length: 1, key: "0a 02 6e" },
])("a length of $length gives the key $key", async ({ length, key }) => {
  const context = await contextWith(length);
  const source = await open(heap, context);
  expect(source.conversionRefusal).toBeUndefined();
  expect(await entryLines(source, 1)).toEqual([`v: ${key} = 77`]);
  expect(await entryLines(await open(changelog, context), 1)).toEqual([`v: ${key} = 78`]);
  expect(await newKey(length)).toBe(key);
});

describe("with no length", () => {
  const REFUSAL = /"v" has a custom serializer.*states its `length`/;

  test("a heap snapshot is not converted", async () => {
    expect((await open(heap, await contextWith())).conversionRefusal).toMatch(REFUSAL);
  });

  test("a changelog is not applied", async () => {
    await expect(entryLines(await open(changelog, await contextWith()), 1)).rejects.toThrow(REFUSAL);
  });

  test("no key is made", async () => {
    await expect(newKey()).rejects.toThrow(REFUSAL);
  });

  test("the doubt holds inside a tuple and for a window, but not beside a fixed length", async () => {
    const { codec } = (await open(heap, await contextWith())).header.key;
    expect(keyLayoutDoubt(recordCodec([{ name: "f0", codec }], { role: "tuple" }), windowed)).toBeDefined();
    expect(keyLayoutDoubt(windowed.namespace, { ...windowed, namespace: codec })).toBeDefined();
    expect(keyLayoutDoubt(codec, state("v", "VALUE", BYTE))).toBeUndefined();
  });
});
