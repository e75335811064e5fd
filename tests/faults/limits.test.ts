// Input past the limits of docs/limits.md is refused with its reason, within 512 MB.
import { spawnSync } from "node:child_process";
import { mkdirSync, readFileSync, truncateSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { changeMetadata, firstSubtaskOf } from "../support/damage";
import { BASICS, copyOf, EXAMPLE, scratchFolder } from "../support/snapshots";

const MB = 1024 * 1024;

/** Zeros after `content`, up to `size`, take no room on the disk. */
function fileOf(name: string, content: string | Uint8Array, size?: number) {
  const file = join(scratchFolder(), name);
  mkdirSync(join(file, ".."), { recursive: true });
  writeFileSync(file, content);
  if (size) truncateSync(file, size);
  return file;
}

const applying = (file: string) => ["apply", file, "--from", EXAMPLE, "--dry-run"];
const changing = (change: object) => applying(fileOf("c.json", JSON.stringify({ version: 1, changes: [change] })));
const importing = (file: string) => changing({ op: "import", operator: "fraud-check", table: "keyed", file });

/** A gzip file of many members, which unpacks to `start` and then a gigabyte of one letter. */
const bomb = (start: string, letter = "x") =>
  Buffer.concat([gzipSync(start), ...Array(1024).fill(gzipSync(Buffer.alloc(MB, letter)))]);

/** A savepoint whose first key group lies 100 MB further on than it did. */
function withLargeHeader() {
  const folder = copyOf(BASICS);
  changeMetadata(folder, (metadata) => {
    const handle = firstSubtaskOf(metadata, "longs").managedKeyed;
    if (handle?.kind !== "key-groups" || handle.stream.kind !== "relative") throw new Error("It is not in a file.");
    handle.offsets = handle.offsets.map((offset) => offset && offset + 100 * MB);
    truncateSync(join(folder, handle.stream.path), (handle.stream.size += 100 * MB));
  });
  return folder;
}

test.for<{ name: string; make(): string[]; words: RegExp; peak?: number }>([
  {
    name: "a change set of 4 GB",
    make: () => applying(fileOf("c.json", "{", 4096 * MB)),
    words: /c\.json: this is too large for a change set, which may have 256 MB/,
  },
  {
    name: "JSON a million deep",
    make: () => applying(fileOf("c.json", "[".repeat(1_000_000))),
    words: /c\.json.*nested more than 500 deep/,
  },
  {
    name: "a type 100,000 deep",
    make: () =>
      changing({ op: "addState", operator: "accounts", state: "s", kind: "value", type: "LIST<".repeat(1e5) }),
    words: /nested more than 30 deep/,
  },
  {
    name: "a gzipped CSV row of 1 GB",
    make: () => importing(fileOf("rows.csv.gz", bomb('key,last-country\na,SE\nb,"'))),
    words: /rows\.csv\.gz.*line 3/,
  },
  {
    name: "a gzipped JSON line of 1 GB",
    make: () => importing(fileOf("rows.jsonl.gz", bomb('{"key": "a", "last-country": "SE"}\n{"key": "'))),
    words: /rows\.jsonl\.gz.*line 2/,
  },
  {
    name: "a gzipped CSV row of 1 GB that is not ASCII",
    make: () => importing(fileOf("rows.csv.gz", bomb('key,last-country\na,SE\nb,"', "я"))),
    words: /rows\.csv\.gz.*line 3/,
    // Such text takes two bytes a character. The heap's cap holds, but not for the process as a whole.
    peak: 1024,
  },
  {
    name: "serializer snapshots of 100 MB",
    make: () => ["export", withLargeHeader(), "--operator", "longs", "--table", "keyed"],
    words: /description of the states takes more than 64 MB/,
  },
  {
    name: "a gzipped first line of 1 GB",
    make: () => importing(fileOf("rows.csv.gz", bomb("key"))),
    words: /rows\.csv\.gz/,
  },
  {
    name: "a list of UIDs of 4 GB",
    make: () => ["doctor", EXAMPLE, "--uids", fileOf("uids.txt", "a\n", 4096 * MB)],
    words: /uids\.txt: this is too large for a list or source code, which may have 32 MB/,
  },
  {
    name: "a jar of 4 GB",
    make: () => ["inspect", EXAMPLE, "--codecs", fileOf("job.jar", "PK", 4096 * MB)],
    words: /job\.jar: it is over 1024 MB/,
  },
  {
    name: "a _metadata with 4 GB of zeros after it",
    make: () => ["inspect", fileOf("sp/_metadata", readFileSync(join(EXAMPLE, "_metadata")), 4096 * MB)],
    words: /_metadata, byte \d+: /,
  },
  {
    name: "a _metadata that claims 2 billion operators",
    make: () => [
      "inspect",
      fileOf("sp/_metadata", Buffer.from("4960672d000000040000000000000001000000007fffffff", "hex"), 4096 * MB),
    ],
    words: /_metadata, byte \d+: /,
  },
])("$name", ({ make, words, peak = 512 }) => {
  const node = ["--max-old-space-size=512", "--import", join(import.meta.dirname, "peak-memory.js")];
  const { status, stderr } = spawnSync(process.execPath, [...node, "bin/savescope.js", ...make()], {
    encoding: "utf8",
  });
  expect({ status, stderr: stderr.slice(0, 2000) }).toEqual({ status: 2, stderr: expect.stringMatching(words) });
  expect(stderr.length).toBeLessThan(2000);
  expect(Number(/(\d+) KB\n$/.exec(stderr)?.[1]) / 1024).toBeLessThan(peak);
});
