import { setImmediate as settle } from "node:timers/promises";
import { expect, test } from "vitest";
import { PAGE_SIZE, PageCache, pageSizeFor, rowAt } from "@/components/table/page-cache";

function tableOf(total: number, fails = (_offset: number) => false, size = PAGE_SIZE) {
  const fetches: { offset: number; signal: AbortSignal }[] = [];
  const cache = new PageCache(async (offset, signal) => {
    fetches.push({ offset, signal });
    if (fails(offset)) throw new Error("damaged");
    const rows = Array.from({ length: Math.min(size, total - offset) }, (_, at) => ({
      id: `${offset + at}`,
      cells: {},
    }));
    return { rows, isLast: offset + size >= total, warnings: [] };
  }, size);
  const show = (first: number) => {
    cache.want(first, first + 30);
    return settle();
  };
  return { cache, fetches, show };
}

test("pages tell how many rows there are at least, and the last one exactly", async () => {
  const { cache, show } = tableOf(150);
  await show(0);
  expect(cache.read()).toMatchObject({ seen: 101, isAllSeen: false });
  await show(90);
  expect(cache.read()).toMatchObject({ seen: 150, isAllSeen: true });
  expect(rowAt(cache.read(), 149)?.id).toBe("149");
});

test("a page that is scrolled past is aborted, and its late answer is ignored", async () => {
  const { cache, fetches, show } = tableOf(1e6);
  cache.want(0, 30);
  await show(5000);
  expect(fetches.map(({ signal }) => signal.aborted)).toEqual([true, false]);
  expect([...cache.read().rows.keys()]).toEqual([50]);
});

test("the cache does not grow with the distance scrolled", async () => {
  const { cache, show } = tableOf(1e6);
  for (let row = 0; row < 30_000; row += PAGE_SIZE) await show(row);
  expect(cache.read().rows.size).toBeLessThanOrEqual(40);
  expect(rowAt(cache.read(), 29_900)?.id).toBe("29900");
});

test("a failure shows only while its page is wanted, and is not retried unasked", async () => {
  const { cache, fetches, show } = tableOf(1000, (offset) => offset === 0);
  await show(0);
  await show(1);
  expect([cache.read().error, fetches.length]).toEqual(["damaged", 1]);
  await show(500);
  expect(cache.read().error).toBeUndefined();
});

test("a wide table has shorter pages", async () => {
  expect([5, 200, 5000].map(pageSizeFor)).toEqual([PAGE_SIZE, 20, 10]);
  const { cache, fetches, show } = tableOf(75, undefined, 20);
  await show(35);
  expect(fetches.map(({ offset }) => offset)).toEqual([20, 40, 60]);
  expect(cache.read()).toMatchObject({ seen: 75, isAllSeen: true });
  expect(rowAt(cache.read(), 61)?.id).toBe("61");
});
