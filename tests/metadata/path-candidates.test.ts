import { expect, test } from "vitest";
import { pathCandidates } from "@/lib/metadata/path-candidates";

const FOLDER = "/copy/checkpoints/job/chk-7";

test.for([
  { path: "hdfs://namenode:8020/flink/job/chk-7/a", found: `${FOLDER}/a` },
  { path: "s3://bucket/flink/job/shared/a", found: "/copy/checkpoints/job/shared/a" },
  { path: "s3://bucket/flink/earlier-job/shared/a", found: "/copy/checkpoints/job/shared/a" },
  { path: "file:/C:/flink/job/taskowned/tm-1/a", found: "/copy/checkpoints/job/taskowned/tm-1/a" },
  { path: "C:\\flink\\job\\shared\\a", found: "/copy/checkpoints/job/shared/a" },
  { path: "s3://bucket/x7k2/checkpoints/job/chk-7/a", found: "/copy/x7k2/checkpoints/job/chk-7/a" },
  { path: "s3://bucket/checkpointsx7k2/job/shared/a", found: "/copy/checkpointsx7k2/job/shared/a" },
])("$path is sought at $found", ({ path, found }) => {
  expect(pathCandidates(path, FOLDER, [])).toContain(found);
});

test("no path leads to another bucket", () => {
  const candidates = pathCandidates("s3://ours-not/job/chk-7/a", "s3://ours/job/chk-7", []);
  expect(candidates.filter((found) => !found.startsWith("s3://ours/"))).toEqual([]);
});

test("a mapping comes first, whatever the scheme and the slashes", () => {
  const mappings = [{ from: "s3://bucket/old/", to: "/new" }];
  expect(pathCandidates("s3a://bucket/old/job/shared/a", FOLDER, mappings)[0]).toBe("/new/job/shared/a");
  expect(pathCandidates("s3://bucket/older/job/a", FOLDER, mappings)).not.toContain("/new/job/a");
});

test.for(["/etc/passwd", "file:///etc/passwd", "../../../../etc/passwd", "shared/../../../x"])(
  "%s leads nowhere outside the job's folder",
  (path) => {
    expect(pathCandidates(path, FOLDER, []).filter((found) => !found.startsWith("/copy/checkpoints/job/"))).toEqual([]);
  },
);
