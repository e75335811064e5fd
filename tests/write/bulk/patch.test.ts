import { join } from "node:path";
import { expect, test } from "vitest";
import { openSnapshot, type Value } from "@/lib/index";
import type { KeyedState } from "@/lib/backends/keyed-header";
import type { BackendContext } from "@/lib/backends/keyed";
import { toHex } from "@/lib/bytes/bytes";
import { encodeEdit } from "@/lib/codecs/edit";
import { decode } from "@/lib/codecs/whole";
import { RowBatch } from "@/lib/tables/row-batch";
import type { ValueType } from "@/lib/values/type";
import { sameValue, type ValuePath } from "@/lib/values/value";
import { assign, type Assignment } from "@/lib/write/bulk/assignment";
import { StateOutput } from "@/lib/write/bulk/entry-output";
import { Patcher } from "@/lib/write/bulk/patch";
import { BASICS, collect, EXAMPLE, FIXTURES } from "../../support/snapshots";
import { KRYO, SESSIONS, VALUES, VISITS } from "./support";

const RESULTS: [ValueType["kind"], Value][] = [
  ["boolean", true],
  ["boolean", false],
  ["long", -7n],
  ["long", 300n],
  ["long", 2n ** 63n - 1n],
  ["double", 0.1],
  ["double", -0],
  ["double", "NaN"],
  ["string", ""],
  ["string", "NEW"],
  ["string", `é\ud800${"long".repeat(100)}`],
  ["void", null],
];

function leavesOf(type: ValueType, path: ValuePath = []): { path: ValuePath; type: ValueType }[] {
  if (type.kind !== "record") return [{ path, type }];
  return type.fields.flatMap((field) => leavesOf(field.type, [...path, field.name]));
}

/** The new bytes by patching, if that is possible, and by decoding. */
function bothWays(patcher: Patcher, state: KeyedState, stored: Uint8Array, all: Assignment[], results: typeof RESULTS) {
  const rows = new RowBatch();
  rows.add({ column: 0, rowEnd: 1, key: Uint8Array.of(9), value: stored });
  const columns = results.map(([kind]) => ({ name: "", sqlType: "", type: { kind } as ValueType }));
  const output = new StateOutput(0);
  const outcome = patcher.patch(
    rows,
    0,
    { rows: [0], values: results.map(([, value]) => [value]), columns },
    0,
    output,
  );
  if (!outcome) return undefined;
  output.endEntry(0, 1);
  const before = decode(state.value, stored);
  const after = all.reduce<Value>(
    (whole, one, at) => assign(whole, one, results[at][1], columns[at].type) ?? null,
    before,
  );
  return {
    patched: toHex(outcome === "same" ? stored : output.take().entries()[0].value),
    decoded: toHex(sameValue(after, before) ? stored : encodeEdit(state.value, after, stored)),
  };
}

async function* statesOf(location: string): AsyncGenerator<[KeyedState, Uint8Array[], BackendContext]> {
  for (const operator of (await openSnapshot(location)).operators) {
    for (const source of (await operator.keyed()).sources.values()) {
      const groups = Array.from({ length: source.range.count }, (_, index) => source.range.first + index);
      const entries = (await Promise.all(groups.map((keyGroup) => collect(source.entries(keyGroup))))).flat(2);
      for (const [id, state] of source.header.states.entries()) {
        const values = entries.filter(({ stateId }) => stateId === id).map(({ value }) => value);
        if (state.kind !== "timers") yield [state, values.slice(0, 6), operator.context];
      }
    }
  }
}

test("a patch gives the bytes that decoding and encoding do, or else gives up", async () => {
  const patchedKinds = new Set<string>();
  const differences: object[] = [];
  const older = join(FIXTURES, "types/values-1.20-rocksdb/savepoint");
  for (const location of [BASICS, EXAMPLE, VALUES, older, KRYO, SESSIONS, VISITS]) {
    for await (const [state, values, backend] of statesOf(location)) {
      const column = { name: state.name, type: state.value.type } as Assignment["column"];
      const leaves = leavesOf(state.value.type).map((leaf): Assignment => ({ ...leaf, name: "", column }));
      const pairs = leaves.flatMap((leaf, at) => (at > 0 ? [[leaf, leaves[at - 1]]] : []));
      for (const all of [...leaves.map((leaf) => [leaf]), ...pairs]) {
        const parts = all.map((assignment, index) => ({ assignment, index }));
        const patcher = Patcher.of(state, parts, backend);
        if (!patcher) continue;
        const damaged = values.slice(0, 1).flatMap((bytes) => [bytes.subarray(0, -1), Uint8Array.of(...bytes, 0)]);
        for (const stored of [...values, ...damaged]) {
          for (const result of RESULTS) {
            const other = RESULTS.find(([kind]) => kind === all.at(-1)?.type.kind) ?? RESULTS[2];
            const both = bothWays(patcher, state, stored, all, [result, other]);
            if (both && damaged.includes(stored)) differences.push({ state: state.name, damaged: toHex(stored) });
            if (both && both.patched !== both.decoded) differences.push({ state: state.name, result, ...both });
            if (both) patchedKinds.add(all[0].type.kind);
          }
        }
      }
    }
  }
  expect(differences).toEqual([]);
  expect([...patchedKinds].sort().join(" ")).toBe("boolean byte double enum float int long short string");
});
