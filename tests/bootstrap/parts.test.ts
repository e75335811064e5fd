import { gzipSync } from "node:zlib";
import { afterEach, beforeEach, describe, expect, test, vi } from "vitest";
import { emptySnapshot, type Change } from "@/lib/index";
import { CsvScanner } from "@/lib/sql/import/csv-records";
import { scanStretch, sliceText } from "@/lib/sql/import/cuts";
import { memorySource } from "@/lib/storage/storage";
import { CUTTING } from "@/lib/write/bootstrap/file-parts";
import { PlainRows } from "@/lib/write/bootstrap/plain-rows";
import { Random } from "../support/random";
import { distantRunner, written } from "../support/units";
import { importOf, operatorWith, planned } from "./support";

const USUAL_STRETCH = CUTTING.leastStretch;
beforeEach(() => void (CUTTING.leastStretch = 1000));
afterEach(() => {
  CUTTING.leastStretch = USUAL_STRETCH;
  vi.restoreAllMocks();
  vi.unstubAllEnvs();
});

const lines = (count: number, make: (index: number) => string) =>
  Array.from({ length: count }, (_, index) => `${make(index)}\n`).join("");

test("wherever a file is cut, its slices hold the records and lines of the whole", async () => {
  const random = new Random("cuts");
  for (let round = 0; round < 150; round++) {
    const pieces = round % 3 ? ['"', '"', '""', ",", "\n", "\n", "\r\n", "\r", " ", "a", "é"] : ["a", "\n", ","];
    const text = random.list(80, () => random.pick(pieces)).join("");
    const [bytes, trims, size] = [Buffer.from(text), random.oneIn(2), 4 + random.below(20)];
    const starts = random.list(Math.ceil(bytes.length / size) - 1, (index) => index * size);
    const scan = (start: number) =>
      scanStretch(memorySource("rows.csv", bytes), { delimiter: 0x2c, trims }, { start, end: start + size });
    const sliced = sliceText(await Promise.all(starts.map(scan)), bytes.length, 100).flatMap(({ start, end, line }) =>
      Object.assign(new CsvScanner(",", trims), { line }).push(bytes.toString("utf8", start, end), true),
    );
    expect(sliced, JSON.stringify(text)).toEqual(new CsvScanner(",", trims).push(text, true));
  }
});

describe("plain rows, in parts, give what UTF-16 gives, which is read as text and whole", () => {
  const CELLS = {
    long: ["0", "-0", "007", "-4294967296", "4294967295", "9007199254740993", "9223372036854775807", "1e3", "+5"],
    negative: ["-1", "-9223372036854775807", "-9223372036854775808", "-1234567890123456", "-4294967297"],
    int: ["2147483647", "-2147483648", "12", "-7", '"3"', " 4", "5.0"],
    small: ["127", "-128", "0", "3"],
    double: ["0.1", "-0", "-0.0", "1.234", "12.5", "0.30000000000000004", "123456789012345", "1e-7", ".5", "NaN"],
    float: ["0.1", "16777216", "-2.5", "999999", "0.00001"],
    flag: ["true", "FALSE", "1", "0", "yes", "t"],
    text: [
      "b",
      "a",
      "é€𝄞",
      '"b, c"',
      '"d\n""e"""',
      '""',
      "'=1",
      "'x",
      "\ufdd0d800",
      '5" nail',
      "{",
      "x".repeat(130),
      " y",
    ],
  };
  type Column = keyof typeof CELLS;
  const CASES: { name: string; key: string; states: object; columns: Record<string, Column>; options?: object }[] = [
    {
      name: "scalars",
      key: "BIGINT",
      states: { a: "BIGINT", b: "BIGINT", c: "INT", d: "TINYINT", e: "SMALLINT", f: "DOUBLE", g: "FLOAT", h: "STRING" },
      columns: { a: "long", b: "negative", c: "int", d: "small", e: "small", f: "double", g: "float", h: "text" },
    },
    {
      name: "records",
      key: "STRING",
      states: { p: "POJO<'x.P', on BOOLEAN, name STRING, q POJO<'x.Q', n INT>>", t: "TUPLE<STRING, STRING>" },
      columns: { "p.on": "flag", "p.name": "text", "p.q.n": "int", "t.f0": "text", "t.f1": "text" },
      options: { nulls: ["a", "12"] },
    },
    {
      name: "collections and times to live",
      key: "INT",
      states: {
        l: { kind: "list", type: "DOUBLE" },
        m: { kind: "map", keyType: "STRING", type: "STRING" },
        s: { kind: "value", type: "INT", ttl: true },
      },
      columns: { "l[]": "double", "m.key": "flag", "m.value": "text", s: "int" },
      options: { lastAccess: 1234, onDuplicate: "last" },
    },
  ];

  test.for(CASES)("$name", async ({ name, key, states, columns, options }) => {
    const random = new Random(name);
    // One odd cell sends its whole row the usual way, so each row has one at most. The first of each kind is plain.
    const row = (index: number) => {
      const odd = random.pick(Object.keys(columns));
      const cells = Object.entries(columns).map(([column, kind]) =>
        column === odd ? random.pick([...CELLS[kind], ...(column === "m.key" ? [] : [""])]) : CELLS[kind][0],
      );
      return [100 + (key === "INT" ? index % 90 : index), ...cells];
    };
    CUTTING.leastStretch = 4000;
    const rows = lines(600, (index) => `${row(index)}${random.pick(["", "", "", "\r", "\n"])}`);
    const text = `\ufeffA title\nkey,${Object.keys(columns)}\n${rows}`;
    const read = async (bytes: Uint8Array) => {
      const changes = [...operatorWith(key, states as Record<string, string>), importOf(bytes, { ...options })];
      return written(emptySnapshot(), changes.map((change) => ({ operator: "op", ...change })) as Change[]);
    };
    const take = vi.spyOn(PlainRows.prototype, "take");
    const asText = await read(Buffer.from(text, "utf16le"));
    expect(take).not.toHaveBeenCalled();
    expect(await read(Buffer.from(text))).toEqual(asText);
    expect(await read(gzipSync(text))).toEqual(asText);
    expect(take.mock.results.filter(({ value }) => value).length).toBeGreaterThan(300);
  });
});

describe("a file in parts", () => {
  const imported = (text: string | Uint8Array, type = "INT", key = "INT") =>
    planned([...operatorWith(key, { n: type }), importOf(text)]);
  const withRow = (at: number, row: string, count = 600) =>
    `key,n\n${lines(count, (index) => (index === at - 2 ? row : `${index},1`))}`;

  test.for([
    { row: "498,x", problem: 'rows.csv: change 3 (import in op): line 500, column 2 ("n"): expected a whole number' },
    { row: "498,2147483648", problem: 'line 500, column 2 ("n")' },
    { row: "498,1,1", problem: "line 500: the header names 2 columns" },
    { row: ",1", problem: 'line 500, column 1 ("key"): expected a key' },
    { row: "20,1", problem: "rows.csv: change 3 (import in op): line 500: the key 20 is a duplicate of line 22" },
  ])("names the line of $row", async ({ row, problem }) => {
    await expect(imported(withRow(500, row))).rejects.toThrow(problem);
  });

  test("names the line that is not UTF-8, though its bytes lie in a column that is left out", async () => {
    const text = `key,n,note\n${lines(5600, (index) => `${index},1,${(index === 5550 ? "é" : "e").repeat(70)}`)}`;
    CUTTING.leastStretch = 100_000;
    await expect(imported(Buffer.from(text, "latin1"))).rejects.toThrow("line 5552 is not text in UTF-8");
  });

  test.for([6000, USUAL_STRETCH])("is refused for two decimal marks, with cuts every %i bytes", async (stretch) => {
    const text = withRow(9000, '8998,"1,5"', 9100).replace("\n8000,1\n", "\n8000,1.234\n");
    const problem = 'line 9000, column 2 ("n"): "1,5" is written another way than the rows above, where "1.234"';
    CUTTING.leastStretch = stretch;
    await expect(imported(text, "DOUBLE")).rejects.toThrow(problem);
  });

  test.for([
    { type: "DOUBLE", proof: '"1,5"', doubtful: "1.234", value: 1234 },
    { type: "INT", proof: '"1,000,000"', doubtful: '"1,234"', value: 1234 },
    { type: "DATE", proof: "25/12/2020", doubtful: "01/02/2020", value: "2020-02-01" },
  ])("reads $doubtful as a row in another part proves it", async ({ type, proof, doubtful, value }) => {
    const cellOf = (index: number) => (index === 5010 ? proof : index === 5990 ? doubtful : "");
    const text = `key,n\n${lines(6000, (index) => `${index},${cellOf(index)}`)}`;
    const { rows, preview } = await imported(text, type);
    expect(await rows()).toContainEqual({ key: 5990, n: value });
    expect(preview?.count).toBe(6000);
    if (type !== "DOUBLE") return;

    const changes = [...operatorWith("INT", { n: type }), importOf(text)].map((one) => ({ operator: "op", ...one }));
    const write = (options = {}) => written(emptySnapshot(), changes as Change[], options);
    await expect(write({ runner: distantRunner(2) })).rejects.toThrow('"1.234" could have a decimal mark');
    const here = await write();
    vi.stubEnv("SAVESCOPE_THREADS", "2");
    expect(await write()).toEqual(here);
  });

  test("remarks on a repeated header, and on its last row only", async () => {
    const { warnings, preview } = await imported(
      `${withRow(300, "key,n").replace("\n200,", "\nsum,")}Total,9\n\n`,
      "STRING",
      "STRING",
    );
    expect(preview?.count).toBe(601);
    expect(warnings).toMatch(
      /^Line 300 repeats the header[^.]*\. Line 602, "Total 9", looks like a row of totals[^.]*\.$/,
    );
  });

  test("is written alike here, on worker threads, and in one shuffle elsewhere, as is the file after it", async () => {
    const changes = [
      ...operatorWith("INT", { n: "INT", l: { kind: "list", type: "INT" } }),
      importOf(withRow(500, "20,5"), { onDuplicate: "sum" }),
      importOf('{"key": 20, "n": 10}\n{"key": 21, "l": [1]}\n', { onDuplicate: "sum" }, "more.jsonl"),
    ].map((change) => ({ operator: "op", ...change })) as Change[];
    const [here, tasks] = [await written(emptySnapshot(), changes), [] as string[]];
    expect(here.previews.at(-1)?.warnings).toEqual(["Duplicates were merged in 1 place."]);
    expect(await written(emptySnapshot(), changes, { runner: distantRunner(2, tasks) })).toEqual(here);
    expect(tasks.filter((name) => name === "write.send")).toHaveLength(1);
    vi.stubEnv("SAVESCOPE_THREADS", "2");
    expect(await written(emptySnapshot(), changes)).toEqual(here);
  });
});

test("a cluster refuses an import of timers, and says why", async () => {
  const changes = [...operatorWith("INT"), importOf("key,timestamp\n1,5\n", { table: "timers", domain: "event" })];
  const all = changes.map((change) => ({ operator: "op", ...change })) as Change[];
  await expect(written(emptySnapshot(), all, { runner: distantRunner(1) })).rejects.toThrow("which timer services");
});
