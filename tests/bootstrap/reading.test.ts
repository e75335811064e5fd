import { gzipSync } from "node:zlib";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { CsvScanner } from "@/lib/sql/import/csv-records";
import { fileWith, importOf, operatorWith, planned } from "./support";

const PEOPLE = operatorWith("BIGINT", { name: "STRING", open_balance: "DOUBLE", since: "DATE" });
const CLEAN = "key,name,open_balance,since\n1,Zoë,1234.5,2024-03-15\n9007199254740993,Bo,-7.25,2023-12-01\n";
const ROWS = [
  { key: 1n, name: "Zoë", open_balance: 1234.5, since: "2024-03-15" },
  { key: 9007199254740993n, name: "Bo", open_balance: -7.25, since: "2023-12-01" },
];
const LINES = ROWS.map(({ key, ...rest }) => `{"key":${key},${JSON.stringify(rest).slice(1)}\n`).join("");
const SEMICOLONS = CLEAN.replaceAll(",", ";");
const utf16 = (text: string) => Buffer.from(text, "utf16le");

const people = (content: string | Uint8Array, options = {}, name?: string) =>
  planned([...PEOPLE, importOf(content, options, name)]);

describe("a file gives the state of a clean one", () => {
  test.for<[string, string | Uint8Array, object?]>([
    ["as it is", CLEAN],
    ["with a byte-order mark", `\ufeff${CLEAN}`],
    ["in UTF-16", utf16(`\ufeff${CLEAN}`)],
    ["in big-endian UTF-16 with no mark", utf16(CLEAN).swap16()],
    ["in Latin-1, once that is said", Buffer.from(CLEAN, "latin1"), { encoding: "windows-1252" }],
    ["with gzip", gzipSync(CLEAN)],
    ["with CRLF", CLEAN.replaceAll("\n", "\r\n")],
    ["with bare returns", CLEAN.replaceAll("\n", "\r")],
    ["with semicolons", SEMICOLONS],
    ["with tabs", CLEAN.replaceAll(",", "\t")],
    ["with Excel's first line", `sep=|\n${CLEAN.replaceAll(",", "|")}`],
    ["with decimal commas", SEMICOLONS.replaceAll(".", ",")],
    ["with thousands points", SEMICOLONS.replace("1234.5", "1.234,5").replace("7.25", "7,25")],
    ["with an accountant's numbers", CLEAN.replace("1234.5", '"1,234.50"').replace("-7.25", "(7.25)")],
    ["with other spellings in the header", CLEAN.replace(/.*/, "KEY, Name ,Open Balance,Since")],
    ["under a title", `Accounts, March 2024\n\nName,Export\n${CLEAN}`],
    ["with empty rows", `${CLEAN.replace("\n9", "\n\n  \n,,,\n9")},,,\n\n`],
    ["with a delimiter at each line's end", CLEAN.replaceAll("\n", ",\n")],
    ["with every cell in quotes", CLEAN.replace(/[^,\n]+/g, '"$&"')],
    ["with the day first", CLEAN.replace("2024-03-15", "15/03/2024").replace("2023-12-01", "01/12/2023")],
    ["with the month first", CLEAN.replace("2024-03-15", "3/15/2024").replace("2023-12-01", "12/1/2023")],
    ["with months by name", CLEAN.replace("2024-03-15", "15 Mar 2024").replace("2023-12-01", '"December 1, 2023"')],
    [
      "with no header",
      CLEAN.replace(/.*\n/, ""),
      { headerLine: 0, columns: { key: "column1", name: "column2", open_balance: "column3", since: "column4" } },
    ],
    ["as JSON Lines, whatever its name", LINES],
    ["as JSON Lines from Windows", utf16(`\ufeff${LINES.replaceAll("\n", "\r\n\r\n")}`)],
    ["through a query", SEMICOLONS.replaceAll(".", ","), { query: "SELECT * FROM source;" }],
    ["as JSON Lines through a query", LINES, { query: "FROM source WHERE since > DATE '2020-01-01'" }],
  ])("%s", async ([, content, options]) => {
    expect(await (await people(content, options)).rows()).toEqual(ROWS);
  });
});

test.for<[string, string | Uint8Array, RegExp]>([
  ["a bad number", CLEAN.replace("-7.25", "n/a"), /rows.csv: .*line 3, column 3 \("open_balance"\): expected a number/],
  ["a line counted past a cell of two lines", `${CLEAN.replace("Zoë", '"a\nb"')}x,,,\n`, /line 5, column 1 \("key"\)/],
  ["a long that a spreadsheet rounded", CLEAN.replace("9007199254740993", "9.0072E+15"), /line 3.*lost digits/],
  ["a long that was a double", CLEAN.replace("9007199254740993", "9007199254740992.0"), /lost digits/],
  ["the same in JSON", LINES.replace("9007199254740993", "9007199254740993.0"), /line 2, column "key".*lost digits/],
  ["a long out of range", CLEAN.replace("9007199254740993", "9223372036854775808"), /line 3, column 1/],
  ["a date either way round", CLEAN.replace("2023-12-01", "01/12/2023"), /line 3.*"dateOrder"/],
  ["a comma that may part thousands", "key;open_balance\n1;1,234\n", /line 2.*"decimal"/],
  ["a point that may part thousands", "key;open_balance\n1;1.234\n", /"decimal"/],
  ["a serial number for a date", CLEAN.replace("2024-03-15", "45366"), /serial number/],
  ["a day that does not exist", CLEAN.replace("03-15", "02-30"), /line 2, column 4/],
  ["a decimal comma among commas", CLEAN.replace("1234.5", "1234,5"), /line 2: the header names 4 columns.* has 5/],
  ["a file cut short", CLEAN.slice(0, -18), /line 3.*only 2/],
  ["an open quote", CLEAN.replace("Bo", '"Bo'), /line 3, column 2.*never closed/],
  ["Latin-1", Buffer.from(CLEAN, "latin1"), /line 2 is not text in UTF-8.*"encoding"/],
  ["a workbook", "PK\x03\x04….", /workbook/],
  ["damaged gzip", gzipSync(CLEAN).subarray(0, 40), /cut short/],
  ["damaged Parquet", "PAR1 and no more", /not a readable Parquet file/],
  ["nothing", "", /no header/],
  ["no key", CLEAN.replace("key", "id"), /no column for "key".*"columns": \{"key"/],
  ["an empty key", CLEAN.replace("1,Zoë", ",Zoë"), /line 2, column 1.*expected a key/],
  ["a misspelt column", CLEAN.replace("since", "sinse"), /"sinse" matches no state, while nothing fills "since"/],
  ["a column twice", CLEAN.replace("since", "name"), /could each be "name"/],
  ["broken JSON", LINES.replace('"Bo"', "Bo"), /not valid JSON at line 2, column 32/],
  ["a JSON array", `[\n${LINES}]`, /one array/],
])("%s is refused with its cause", async ([, content, message]) => {
  await expect(people(content)).rejects.toThrow(message);
});

async function cellAs(type: string, cells: string[], options = {}) {
  const text = `key\tv\n${cells.map((cell, index) => `${index}\t${cell}\n`).join("")}`;
  const { rows } = await planned([...operatorWith("INT", { v: type }), importOf(text, options)]);
  return (await rows()).map(({ v }) => v);
}

test.for<[string, string[], unknown[], object?]>([
  ["DOUBLE", ["1,234", "0,5"], [1.234, 0.5]],
  ["DOUBLE", ["1,234", "1,000,000"], [1234, 1e6]],
  ["DOUBLE", ["1.234"], [1234], { decimal: "," }],
  ["DOUBLE", ["-0.0", "NaN", "-inf", "1e3", "−５"], [-0, "NaN", "-Infinity", 1000, -5]],
  ["INT", ["12.0", "1.2e4", "1 000", "7-"], [12, 12000, 1000, -7]],
  ["DECIMAL", ["12,50", "1E+3"], ["12.50", "1E+3"]],
  ["BOOLEAN", ["TRUE", "no", "1"], [true, false, true]],
  ["STRING", ["007", '""', '" a "', " b ", "'=1+1", "null"], ["007", "", " a ", "b", "=1+1", "null"]],
  ["STRING", [" b ", "NULL"], [" b "], { trim: false, nulls: ["NULL"] }],
  ["DATE", ["01/02/2024"], ["2024-01-02"], { dateOrder: "MDY" }],
  ["DATE", ["01.02.2024", "2024/3/4 0:00"], ["2024-02-01", "2024-03-04"]],
  ["TIMESTAMP", ["13/1/2024 1:05 PM", "2024-01-01"], ["2024-01-13T13:05:00", "2024-01-01T00:00:00"]],
  ["TIMESTAMP_LTZ", ["2024-01-01 05:30:00,5 +0530"], ["2024-01-01T00:00:00.500Z"]],
  [
    "TIMESTAMP_LTZ",
    ["2024-03-31 01:30", "2024-03-31 03:30"],
    ["2024-03-31T00:30:00Z", "2024-03-31T01:30:00Z"],
    { timeZone: "Europe/Berlin" },
  ],
  ["TIMESTAMP_LTZ", ["1700000000.25"], ["2023-11-14T22:13:20.250Z"], { epochUnit: "s" }],
  [
    "ROW<id INT, at DATE>",
    ['{"ID": "5", "at": "31 Jan 2024"}', "[6, null]"],
    [
      { f0: 5, f1: "2024-01-31" },
      { f0: 6, f1: null },
    ],
  ],
  ["STRING", ["1.1", "1.10"], ["1.1", "1.10"], { query: "FROM source", textColumns: ["v"] }],
  ["STRING", ["7", "12"], ["7", "12"], { query: "FROM source" }],
  ["MAP<INT, DECIMAL>", ['{"1": 12.50}'], [[{ key: 1, value: "12.50" }]]],
])("%s from %j", async ([type, cells, values, options]) => {
  expect(await cellAs(type, cells, options)).toEqual(values);
});

test.for<[string, string[], RegExp, object?]>([
  ["INT", ["1.000"], /"decimal"/],
  ["INT", ["1.5"], /whole number/],
  ["BIGINT", ["5", "1.23457E+11"], /line 3.*lost digits/, { query: "FROM source" }],
  ["DOUBLE", ["1.5", "2,5", "1,234"], /line 4.*"decimal"/],
  ["DOUBLE", ["1.5"], /no number with ","/, { decimal: "," }],
  ["DOUBLE", ["9007199254740993"], /cannot hold/],
  ["DOUBLE", [...Array<string>(9000).fill("1.234"), "2,5"], /line 9002.*another way/],
  ["TIMESTAMP_LTZ", ["2024-01-01 10:00"], /"timeZone"/],
  ["TIMESTAMP_LTZ", ["2024-10-27 02:30"], /twice show/, { timeZone: "Europe/Berlin" }],
  ["TIMESTAMP_LTZ", ["1700000000"], /"epochUnit"/],
  ["TIMESTAMP", ["2024-01-01T10:00+02:00"], /no zone/],
  ["STRING", ["1.1", "1.10"], /"textColumns": \["v"\]/, { query: "FROM source" }],
  ["STRING", ["TRUE"], /"textColumns"/, { query: "FROM source" }],
  ["STRING", ["31/01/2024"], /"textColumns"/, { query: "FROM source" }],
  ["LIST<STRING>", ["12e3"], /"textColumns"/, { query: "SELECT key, [v] AS v FROM source" }],
  ["DATE", ["31-Jan-24"], /line 2.*year of two digits/],
  ["TIMESTAMP", ["1/31/24 10:00"], /year of two digits/],
  ["LIST<INT>", ['[1, "x"]'], /line 2, column 2 \("v"\), at \[1\]: expected a whole number/],
  ["INT", ['{"$opaque": "AAAAAQ=="}'], /opaque bytes/],
])("%s refuses doubtful cells, case %#", async ([type, cells, message, options]) => {
  await expect(cellAs(type, cells, options)).rejects.toThrow(message);
});

test("a field that is spelt in two ways is refused, and a repeated header is pointed out", async () => {
  const states = operatorWith("STRING", { v: "STRING" });
  const lines = importOf('{"key":"a","v":"1"}\n{"key":"b","V":"5"}', {}, "rows.jsonl");
  await expect(planned([...states, lines])).rejects.toThrow('ine 2 has "V", where earlier lines have "v"');
  const { warnings } = await planned([...states, importOf("key,v\na,1\nkey,v\nb,2")]);
  expect(warnings).toContain("Line 3 repeats the header");
});

test("an aggregate does not respell text", async () => {
  const windows = { op: "importWindows", assigner: "global", kind: "reducing", aggregate: "min(v)", type: "STRING" };
  const file = fileWith("key,timestamp,v\na,1,1.5\na,2,1.75");
  await expect(planned([...operatorWith("STRING"), { ...windows, file }])).rejects.toThrow("textColumns");
});

test("says what it passed over", async () => {
  const { warnings } = await people(`Accounts\n${CLEAN.replaceAll("\n", ",x\n").replace("Bo", " Bo")}`);
  expect(warnings).toContain('Above it, "Accounts"');
  expect(warnings).toContain("first on line 4");
  expect(warnings).toContain('"x" matches nothing');
});

test("Windows-1252 has the euro sign", async () => {
  const { rows } = await people(Buffer.from("key,name\n1,\x80\n", "latin1"), { encoding: "windows-1252" });
  expect((await rows())[0].name).toBe("€");
});

test("the scanner reads any cells, wherever the text is cut", () => {
  const cell = fc.option(fc.string({ unit: fc.constantFrom('"', ",", "\r", "\n", " ", "a") }));
  const records = fc.array(fc.array(cell, { minLength: 2, maxLength: 4 }), { maxLength: 5 });
  const property = fc.property(records, fc.integer({ min: 1, max: 9 }), (rows, size) => {
    const spell = (text: string | null) =>
      text === null ? "" : /^a+$/.test(text) ? text : `"${text.replaceAll('"', '""')}"`;
    const text = rows.map((row) => `${row.map(spell).join(",")}\r\n`).join("");
    const scanner = new CsvScanner(",");
    const pieces = text.match(new RegExp(`[^]{1,${size}}`, "g")) ?? [];
    const scanned = [...pieces.flatMap((piece) => scanner.push(piece)), ...scanner.push("", true)];
    expect(scanned.map(({ cells }) => cells)).toEqual(rows);
  });
  fc.assert(property, { seed: 7, numRuns: 300 });
});
