import { expect, test } from "vitest";
import { formatChangeSet, parseChangeSet } from "@/lib/index";

const TEXT = `{
  "version": 1,
  "source": {"checkpointId":7,"metadataSha256":"${"ab".repeat(32)}"},
  "changes": [
    {"op":"set","operator":"é","key":9223372036854775807,"state":"s","value":-0.0,"path":["a",0]}
  ]
}
`;

test("a change set of version 1 is read and written without loss", () => {
  expect(formatChangeSet(parseChangeSet(TEXT))).toBe(TEXT);
});

test.for([
  { name: "a byte-order mark", bytes: Buffer.from(`\uFEFF${TEXT}`) },
  { name: "CRLF", bytes: Buffer.from(TEXT.replaceAll("\n", "\r\n")) },
  { name: "UTF-16 as PowerShell writes it", bytes: Buffer.from(`\uFEFF${TEXT}`, "utf16le") },
  { name: "big-endian UTF-16 with no mark", bytes: Buffer.from(TEXT, "utf16le").swap16() },
])("$name changes nothing", ({ bytes }) => {
  expect(parseChangeSet(bytes)).toEqual(parseChangeSet(TEXT));
});

test("a legacy encoding is refused, since a key could be misread", () => {
  expect(() => parseChangeSet(Buffer.from(TEXT, "latin1"), "fix.json")).toThrow("fix.json: this is not text in UTF-8");
});

const withChange = (fields: string) => `{"version": 1, "changes": [{"operator": "a", ${fields}}]}`;

test.for([
  { text: "[]", cause: "this is not a change set" },
  { text: '{"version": 2, "changes": []}', cause: "of version 2" },
  { text: '{"changes": []}', cause: 'lacks the field "version"' },
  { text: withChange('"op": "sett"'), cause: 'change 1 has the unknown op "sett"' },
  { text: withChange('"op": "set", "key": 1, "state": "s"'), cause: 'change 1 lacks the field "value"' },
  { text: withChange('"op": "set", "key": 1, "state": "s", "value": 1, "pth": []'), cause: 'unknown field "pth"' },
  {
    text: withChange('"op": "addTimer", "key": 1, "timestamp": 1, "domain": "wall"'),
    cause: '"domain" cannot be "wall"',
  },
])("refused: $cause", ({ text, cause }) => {
  expect(() => parseChangeSet(text, "fix.json")).toThrow(cause);
});
