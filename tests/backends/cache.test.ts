import { expect, test } from "vitest";
import { BoundedCache } from "@/lib/backends/cache";

test("the least recently used values go first, and a replaced one counts once", () => {
  const cache = new BoundedCache<number>(10);
  cache.set("a", 1, 4);
  cache.set("b", 2, 4);
  cache.set("b", 3, 4);
  cache.get("a");
  cache.set("c", 4, 4);
  expect(["a", "b", "c"].map((key) => cache.get(key))).toEqual([1, undefined, 4]);
});
