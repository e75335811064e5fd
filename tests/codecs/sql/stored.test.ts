import { readdirSync } from "node:fs";
import path from "node:path";
import { expect, test } from "vitest";
import { decode, encode } from "@/lib/codecs/whole";
import { hasOpaquePart } from "@/lib/values/value";
import { toHex } from "@/tests/support/hex";
import { storedParts } from "./stored-parts";

const FIXTURES = path.join(import.meta.dirname, "../../fixtures/sql");

test.for(readdirSync(FIXTURES))(
  "all that Flink stored in %s encodes back, and each key hashes to its group",
  async (name) => {
    let keys = 0;
    for await (const { state, codec, bytes, isGroupOf } of storedParts(path.join(FIXTURES, name, "savepoint"))) {
      const plain = decode(codec, bytes);
      expect(hasOpaquePart(plain), state).toBe(false);
      expect(toHex(encode(codec, decode(codec, bytes, "exact"))), state).toBe(toHex(bytes));
      if (!isGroupOf) continue;
      // A new key is written from its plain form alone.
      expect(toHex(encode(codec, plain)), state).toBe(toHex(bytes));
      expect(codec.hashCode && isGroupOf(codec.hashCode(plain)), state).toBe(true);
      keys++;
    }
    expect(keys).toBeGreaterThan(10);
  },
);
