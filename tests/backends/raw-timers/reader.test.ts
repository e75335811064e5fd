import { expect, test } from "vitest";
import {
  BYTE,
  CUSTOM,
  VOID,
  entryLines,
  groupsHandle,
  header,
  join,
  openFirst,
  state,
  timerState,
} from "../../support/keyed-state";

/** A key group with the service "s". */
const group = (timers: string, namespace = VOID) => join("f1cd859f 00000002 00000001 0001 73", BYTE, namespace, timers);
const raw = (...groups: (string | Uint8Array)[]) => groupsHandle(new Uint8Array(), 1, groups);

const NONE = "00000000 00000000";
const TWO = "00000001 0a 00 0000000000000001  00000001 0b 00 ffffffffffffffff";
const LINES = [
  "_timer_state/event_s: 80 00 00 00 00 00 00 01 0a 00 =",
  "_timer_state/processing_s: 7f ff ff ff ff ff ff ff 0b 00 =",
];

test("timers become timer states, even with no managed state", async () => {
  const source = await openFirst([{ rawKeyed: raw(group(TWO), group(NONE)) }]);
  expect(source?.holdsRawTimers).toBe(true);
  expect([await entryLines(source, 1), await entryLines(source, 2)]).toEqual([LINES, []]);
  expect(await entryLines(source, 1, { stateIds: new Set([1]) })).toEqual([LINES[1]]);
});

test("they join the managed state, each timer once, which can then not be copied as it is", async () => {
  const start = header([state("v", "VALUE", BYTE), timerState("_timer_state/event_s")]);
  const stored = "0000 00000003 81 0a 00 00000001 77  0001 0000000b 81 8000000000000001 0a 00 00000000 ffff";
  const source = await openFirst([{ managedKeyed: groupsHandle(start, 1, [stored]), rawKeyed: raw(group(TWO)) }]);
  expect(await entryLines(source, 1)).toEqual([...LINES, "v: 0a 00 = 77"]);
  expect(source).toMatchObject({ layout: "canonical", canonical: undefined });
});

test.for([
  { name: "an operator's own bytes", groups: ["01 02 03 04 05 06 07 08 09", ""] },
  { name: "timers with a custom namespace", groups: [group(NONE, CUSTOM), group(TWO, CUSTOM)] },
  { name: "such timers in every group", groups: [group(TWO, CUSTOM)] },
])("$name stay raw state", async ({ groups }) => {
  expect(await openFirst([{ rawKeyed: raw(...groups) }])).toBeUndefined();
});

test.for([
  { timers: TWO.slice(0, -2), message: "ends too early" },
  { timers: `${TWO} 00`, message: "left over" },
])("damage: $message", async ({ timers, message }) => {
  await expect(entryLines(await openFirst([{ rawKeyed: raw(group(NONE), group(timers)) }]), 2)).rejects.toThrow(
    message,
  );
});

test("a damaged marker in the smallest group does not hide the timers of the others", async () => {
  const source = await openFirst([{ rawKeyed: raw(group(TWO), Buffer.from(group(NONE)).fill(0, 0, 1)) }]);
  expect(await entryLines(source, 1)).toEqual(LINES);
  await expect(entryLines(source, 2)).rejects.toThrow("expected the marker of timers");
});
