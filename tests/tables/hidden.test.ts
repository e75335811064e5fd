import { expect, test } from "vitest";
import { keyedTableOutline } from "@/lib/tables/columns";
import { KeyedOperator } from "@/lib/tables/keyed-operator";
import { KeyedTable } from "@/lib/tables/keyed-table";
import { BYTE, CUSTOM, groupsHandle, header, join, open, state } from "../support/keyed-state";
import { collect } from "../support/snapshots";

test("an undecodable value on the heap costs only the rest of its key group", async () => {
  const states = [state("plain", "VALUE", BYTE), state("own", "VALUE", CUSTOM)];
  const source = await open(
    groupsHandle(header(states), 5, [
      join("00000005", "0000 00000001  00 0a 01", "0001 00000002  00 0a eeee  00 0b eeee"),
      join("00000006", "0000 00000001  00 0c 02", "0001 00000000"),
    ]),
  );
  const keyed = new KeyedOperator(new Map([[0, source]]), 128);
  const table = new KeyedTable(keyedTableOutline("keyed", "keyed", keyed.keyCodec.type, keyed.states), [], keyed, [
    "plain",
    "own",
  ]);

  expect(await collect(table.rows())).toEqual([
    { key: 10, plain: 1, own: { $opaque: "" } },
    { key: 12, plain: 2, own: null },
  ]);
  expect(table.warnings).toEqual([expect.stringMatching(/partial.*the state "own"/)]);
});
