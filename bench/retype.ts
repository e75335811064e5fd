// A new type for the POJO of each of 10 million keys: every value is decoded, converted and encoded.
import assert from "node:assert/strict";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import path from "node:path";
import { DATA } from "./support/data";
import { measureCommand } from "./support/measure";
import type { Suite } from "./support/targets";
import { KEYS, OPERATOR, customerRow, tenMillion } from "./support/ten-million";

const LIMIT_MB = 1000;
const CHANGE = {
  op: "changeType",
  operator: OPERATOR,
  state: "customer",
  type: "POJO<'com.example.Client', cents DECIMAL, home STRING, visits BIGINT NOT NULL, active BOOLEAN NOT NULL>",
  rename: { country: "home" },
};

export const run: Suite = async () => {
  const source = await tenMillion();
  const scratch = mkdtempSync(path.join(DATA, "retype-"));
  try {
    const [changeSet, target] = [path.join(scratch, "changes.json"), path.join(scratch, "target")];
    writeFileSync(changeSet, JSON.stringify({ version: 1, changes: [CHANGE] }));
    const { peakMb } = await measureCommand("change a type", ["apply", changeSet, "--from", source, "--to", target]);

    for (const key of [0, KEYS - 1]) {
      const { head } = await measureCommand("get", ["get", target, "--operator", OPERATOR, "--key", String(key)]);
      const { customer, ...others } = customerRow(key);
      const { country: home, cents, ...same } = customer;
      assert.deepEqual(JSON.parse(head), { ...others, customer: { ...same, home, cents: String(cents) } });
    }
    return [{ claim: `change a type: ${peakMb.toFixed(0)} MB, target under ${LIMIT_MB}`, isMet: peakMb < LIMIT_MB }];
  } finally {
    rmSync(scratch, { recursive: true });
  }
};
