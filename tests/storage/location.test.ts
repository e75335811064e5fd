import { expect, test } from "vitest";
import { isInside, joinLocation, locationName, parentLocation, resolveLocation } from "@/lib/storage/location";

test.for([
  ["s3://bucket/a/b/", "s3://bucket/a/b"],
  [' "S3A://bucket//a/./b" ', "s3a://bucket/a/b"],
  ["s3p://bucket/a/../b", "s3p://bucket/b"],
  ["s3://bucket/../../other", "s3://other"],
  ["s3://bucket/day=1/a b+c%20@d", "s3://bucket/day=1/a b+c%20@d"],
  ["s3://bucket/", "s3://bucket"],
  ["s3://", "s3://"],
  ["file:/a/b", "/a/b"],
])("%s is the location %s", ([typed, location]) => {
  expect(resolveLocation(typed)).toBe(location);
});

test("going up from a key leads to its bucket, then to all buckets, and keeps the scheme", () => {
  const up = ["s3a://bucket/a", "s3a://bucket", "s3a://"].map(parentLocation);
  expect(up).toEqual(["s3a://bucket", "s3a://", "s3a://"]);
  expect(["s3://bucket/a/b", "s3://bucket", "s3://"].map(locationName)).toEqual(["b", "bucket", ""]);
  expect(joinLocation("s3p://", "bucket", "a")).toBe("s3p://bucket/a");
});

test.for([
  ["s3a://bucket/a/b", "s3://bucket/a", true],
  ["s3://bucket/a", "s3p://bucket/a", true],
  ["s3://bucket/a", "s3://", true],
  ["s3://bucket/ab", "s3://bucket/a", false],
  ["s3://bucket-2", "s3://bucket", false],
  ["s3://bucket/a", "/", false],
  ["/bucket/a", "s3://bucket", false],
  ["/a/b", "/", true],
] as const)("%s is inside %s: %s", ([location, folder, isIn]) => {
  expect(isInside(location, folder)).toBe(isIn);
});

test.for([
  ["hdfs://namenode:8020/sp", "hdfs dfs -get"],
  ["hdfs:/flink/sp", "hdfs dfs -get"],
  ["s3a:/bucket/sp", "Write s3a://BUCKET/KEY"],
  ["gs://bucket/sp", "gcloud storage cp"],
  ["abfs://box@account/sp", "azcopy"],
  ["abfss://box@account/sp", "azcopy"],
  ["oss://bucket/sp", "ossutil"],
  ["https://host/bucket/sp", "--s3-endpoint"],
  ["s3://host:9000/bucket/sp", "--s3-endpoint"],
  ["ftp://host/sp", "Copy the folder"],
])("%s is refused with what to do instead", ([typed, advice]) => {
  expect(() => resolveLocation(typed)).toThrow(advice);
});

test.for(["s3://KEY:hush@bucket/sp", "s3a://KEY:hush/hush@bucket/sp", "https://KEY:hush@host/sp"])(
  "the secret in %s is not repeated",
  (typed) => {
    expect(() => resolveLocation(typed)).toThrow(/^(?!.*hush).*(credentials|cannot reach)/);
  },
);
