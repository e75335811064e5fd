import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import path from "node:path";
import { afterAll, expect, test } from "vitest";
import { SavescopeError } from "@/lib/bytes/errors";
import type { DataInput, DataOutput } from "@/lib/codecs/custom/data-views";
import { loadCodecs } from "@/lib/codecs/custom/load";
import { codecsFromPlugin } from "@/lib/codecs/custom/plugin";
import { encodeEdit } from "@/lib/codecs/edit";
import { stringCodec } from "@/lib/codecs/flink/string";
import { decode } from "@/lib/codecs/whole";
import { operatorHash } from "@/lib/metadata/operator-id";
import { supportOf } from "@/lib/values/type";
import type { Value, ValueObject } from "@/lib/values/value";
import { fromHex, toHex } from "@/tests/support/hex";

const scratch = mkdtempSync(path.join(tmpdir(), "savescope-plugins-"));
afterAll(() => rmSync(scratch, { recursive: true }));

async function codecOf(given: unknown) {
  const { forSnapshot } = await codecsFromPlugin({ snapshots: { "x.S": given } }, "p.mjs");
  return (
    forSnapshot?.({ className: "x.S", version: 2, body: fromHex("07"), nested: [stringCodec] }) ?? expect.unreachable()
  );
}

const counter = {
  read: (input: DataInput) => ({ count: input.readShort() }),
  write: (output: DataOutput, { count }: ValueObject) => output.writeShort(count),
};

test("a factory gets the snapshot's version, body and nested serializers", async () => {
  const codec = await codecOf(
    ({ version, input, nested }: { version: number; input: DataInput; nested: [typeof stringCodec] }) => {
      const stored = input.readByte();
      return {
        read: (values: DataInput) => [version, stored, values.readNested(nested[0])],
        write: (output: DataOutput, value: Value[]) => output.writeNested(nested[0], value[2]),
      };
    },
  );
  expect(decode(codec, fromHex("02 61"))).toEqual([2, 7, "a"]);
  expect(toHex(encodeEdit(codec, [2, 7, "b"], fromHex("02 61")))).toBe("02 62");
});

test("a state is named by its operator's UID", async () => {
  const { forState } = await codecsFromPlugin({ states: [{ operator: "uid", state: "s", codec: counter }] }, "p.mjs");
  const codec = forState?.({ operator: operatorHash("uid"), state: "s" }, stringCodec) ?? expect.unreachable();
  expect(toHex(encodeEdit(codec, { count: "258" }))).toBe("01 02");
  expect(forState?.({ operator: operatorHash("other"), state: "s" }, stringCodec)).toBeUndefined();
});

test.for<[Value, string]>([
  [{ count: 70000 }, "expected a whole number from -32768"],
  [{ count: 1, cuont: 2 }, 'it would read back as {"count":1}'],
  [null, "The plug-in p.mjs cannot write this value: "],
])("writing %j is refused", async ([value, problem]) => {
  const codec = await codecOf(counter);
  expect(() => encodeEdit(codec, value)).toThrow(problem);
});

test.for<[string, () => unknown, string]>([
  ["throws", () => JSON.parse("{"), "the plug-in p.mjs failed to read a value"],
  ["gives undefined", () => ({ a: undefined }), "a is undefined"],
  ["gives a promise", async () => 1, "[object Promise]"],
])("a read that %s leaves the value opaque, with a sentence", async ([, read, sentence]) => {
  let problem = "";
  expect(decode(await codecOf({ read }), fromHex(""), "plain", (error) => (problem = error.problem))).toHaveProperty(
    "$opaque",
  );
  expect(problem).toContain(sentence);
});

test("with no write it is read-only, and with a factory that throws it is opaque", async () => {
  expect(supportOf((await codecOf({ read: counter.read })).type).level).toBe("read-only");
  const failed = await codecOf(() => expect.unreachable("no luck"));
  expect(supportOf(failed.type)).toEqual({ level: "opaque", reason: expect.stringContaining("no luck") });
});

test.for([
  ["throws.mjs", 'throw new Error("no luck\\n  at here");', "failed to load: no luck."],
  ["named.mjs", "export const snapshots = {};", "default export is wrong"],
  ["unreadable.cjs", 'module.exports = { snapshots: { "x.S": { write() {} } } };', 'snapshots["x.S"].read is wrong'],
])("%s gives a sentence", async ([name, source, sentence]) => {
  writeFileSync(path.join(scratch, name), source);
  const error = await loadCodecs(path.join(scratch, name)).catch((thrown: unknown) => thrown);
  expect(error).toBeInstanceOf(SavescopeError);
  expect((error as Error).message).toContain(sentence);
});
