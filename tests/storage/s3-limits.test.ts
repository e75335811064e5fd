import { expect, test } from "vitest";
import { BLOCK_SIZE, BlockCache } from "@/lib/storage/s3/block-cache";
import { copyRanges, differenceOf } from "@/lib/storage/s3/copy";
import { DEFAULT_TUNING, MIB } from "@/lib/storage/s3/settings";
import { partSize } from "@/lib/storage/s3/upload";

const [GIB, TIB] = [2 ** 30, 2 ** 40];

test("10,000 parts are each within S3's limits, and together hold its largest object", () => {
  const sizes = Array.from({ length: 10_000 }, (_, index) => partSize(index + 1, DEFAULT_TUNING.partSize));
  expect(Math.min(...sizes)).toBe(8 * MIB);
  expect(Math.max(...sizes)).toBeLessThanOrEqual(5 * GIB);
  expect(sizes.reduce((sum, size) => sum + size)).toBeGreaterThan(5 * TIB);
  expect(partSize(1, 1)).toBe(5 * MIB);
});

test.for([5e9 + 1, 5 * TIB])("a copy of %d bytes is cut into ranges that S3 takes, with no gap", (size) => {
  const ranges = copyRanges(size, DEFAULT_TUNING.copyPartSize).map((range) => range.match(/\d+/g)?.map(Number) ?? []);
  expect(ranges.length).toBeLessThanOrEqual(10_000);
  expect([...ranges.map(([first]) => first), size]).toEqual([0, ...ranges.map(([, last]) => last + 1)]);
  expect(ranges.filter(([first, last]) => last - first >= 5 * GIB)).toEqual([]);
});

const [A, B] = ["a", "b"].map((digit) => `"${digit.repeat(32)}"`);

test.for([
  { name: "another size", original: { ContentLength: 1 }, copy: { ContentLength: 2 }, difference: "size" },
  { name: "another MD5", original: { ETag: A }, copy: { ETag: B }, difference: "ETag" },
  {
    name: "another CRC",
    original: { ChecksumCRC64NVME: "x" },
    copy: { ChecksumCRC64NVME: "y" },
    difference: "checksum",
  },
  { name: "the same MD5", original: { ETag: A }, copy: { ETag: A } },
  { name: "the ETag of parts", original: { ETag: A.replace(/"$/, '-3"') }, copy: { ETag: B } },
  { name: "the checksum of parts", original: { ChecksumCRC32: "x-3" }, copy: { ChecksumCRC32: "y" } },
  { name: "an ETag under KMS", original: { ETag: A }, copy: { ETag: B, ServerSideEncryption: "aws:kms" as const } },
])("a copy with $name differs in: $difference", ({ original, copy, difference }) => {
  expect(differenceOf(original, copy)).toBe(difference);
});

test("the cache keeps to its size, and reading does not push out what was fetched ahead", () => {
  const cache = new BlockCache(6 * BLOCK_SIZE);
  const block = Promise.resolve(undefined);
  for (const key of ["x", "y"]) cache.addAhead(key, block);
  expect(cache.makeRoomAhead(1)).toBe(false);
  for (const key of "abcde") cache.addUsed(key, block);
  expect([..."abcdexy"].filter((key) => cache.has(key)).join("")).toBe("bcdexy");
  expect(cache.use("x")).toBe(block);
  expect([cache.has("b"), cache.makeRoomAhead(1)]).toEqual([false, true]);
});
