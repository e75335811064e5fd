import { describe, expect, test } from "vitest";
import { operatorHash, readJobText, readPairList } from "@/lib/index";

describe("a list of UIDs", () => {
  test.for([
    "orders\nfraud check\n",
    "\uFEFForders\r\n\r\n  fraud check  \r\n",
    "orders, fraud check",
    "```\norders\nfraud\u00a0check\n```",
    "uid,note\norders,a\tb\nfraud check,c",
    "orders;fraud check;",
    '["orders", "fraud check"]',
    "['orders', 'fraud check']",
    '{"operators": [{"uid": "orders", "name": "x"}, {"uid": "fraud check"}]}',
    "# the new job\n- orders\n- `fraud check`",
    "Our UIDs:\n1. orders\n2. “fraud check”",
    "Exported on Monday\n\nName;UID;Owner\nSource;orders;ann\nFraud;fraud check;bob\n;;\n",
    "| uid | note |\n|---|---|\n| orders | a |\n| fraud check | b |",
  ])("%j", (text) => expect(readJobText(text).uids).toEqual(["orders", "fraud check"]));

  test("the snapshot settles whether a comma or a header's word is part of a UID", () => {
    const known = new Set(["sum, by day", "uid"].map(operatorHash));
    expect(readJobText("uid\nsum, by day\norders", known).uids).toEqual(["uid", "sum, by day", "orders"]);
  });

  test("32 digits are a hash", () => {
    expect(readJobText(`a\n${"AB".repeat(16)}`)).toMatchObject({ uids: ["a"], hashes: ["ab".repeat(16)] });
  });

  test("an empty file and a binary one are refused by name", () => {
    expect(() => readJobText(Buffer.from("\n\n"), undefined, "u.txt")).toThrow("u.txt: there are no UIDs");
    expect(() => readJobText(Buffer.from("PK\x03\x04\0\0"), undefined, "u.xlsx")).toThrow(
      "u.xlsx: this is not a text file",
    );
  });
});

describe("source code", () => {
  const JAVA = `
    package com.shop.jobs;
    import com.shop.model.Account;
    public class Payments {
      static final String PREFIX = "pay";
      static final String SINK = PREFIX + "-sink"; // don't call .uid("in-a-comment")
      void build() {
        env.fromSource(source, marks, "http://not.a/comment").uid("orders \\"A\\"")
          /* .uid("former") */
          .process(new Check()).name("Check").uid(
             "fraud-check")
          .map(x -> 'a').setUidHash("${"AB".repeat(16)}")
          .sinkTo(sink).uid(Payments.SINK);
        new ValueStateDescriptor<Long>("visits", Long.class);
      }
    }`;

  test("gives the UIDs that it sets, and the rest as strings to try", () => {
    const job = readJobText(JAVA);
    expect(job).toMatchObject({
      uids: ['orders "A"', "fraud-check", "pay-sink"],
      hashes: ["ab".repeat(16)],
      isComplete: true,
      classes: ["com.shop.model.Account", "com.shop.jobs.Payments"],
      stateTypes: [{ state: "visits", type: "BIGINT" }],
    });
    expect(job.strings).toEqual(expect.arrayContaining(["former", "Check", "pay-sink"]));
  });

  test.for([
    'for (String t : List.of("eu", "us")) read(t).uid("source-" + t);',
    'Seq("eu", "us").foreach(t => read(t).uid(s"source-$t"))',
    'for (String t : List.of("eu", "us")) read(t).uid(String.format("source-%s", t));',
    "for t in ['eu', 'us']:\n    read(t).uid(f'source-{t}')",
  ])("a computed UID is tried with each string: %s", (code) => {
    expect(readJobText(code)).toMatchObject({
      uids: [],
      isComplete: false,
      strings: expect.arrayContaining(["source-us"]),
    });
  });
});

describe("a list of old and new", () => {
  const operators = ["a", "b c", "d"].map((uid) => ({ hash: operatorHash(uid), uid: null, name: null }));
  const expected = [
    { operator: operatorHash("a"), uid: "x" },
    { operator: operatorHash("b c"), uid: "y, z" },
  ];

  test.for([
    "a\tx\nb c\ty, z",
    'a,x\r\n"b c","y, z"\r\n',
    "a -> x\nb c => y, z",
    'a x\n"b c" "y, z"',
    `${operatorHash("a").toUpperCase()};x\nb c;y, z`,
    "The plan\n\nNew UID;Old UID;Note\nx;a;first\ny, z;b c;\n",
  ])("%j", (text) => expect(readPairList(text, operators)).toEqual(expected));

  test("takes a hash, and (drop)", () => {
    expect(readPairList(`a,${"F".repeat(32)}\nd,(drop)`, operators)).toEqual([
      { operator: operatorHash("a"), hash: "f".repeat(32) },
      { operator: operatorHash("d"), drop: true },
    ]);
  });

  test.for([
    ["a,x\nq,y", 'Line 2 names "q", which is not in the snapshot'],
    ["x,a", "The old name comes first"],
    ["a,x,y", "Line 1 is not two columns"],
    ["a,x\n\nd", "Line 3 is not two columns"],
    ["a,x\na,y", 'Line 2 and line 1 both give "a" a new name'],
    ['a,"x\ny"', "Line 1 opens a quote"],
    ["a,1.2E+31", "a spreadsheet took for a number"],
  ])("refuses %j", ([text, message]) => expect(() => readPairList(text, operators)).toThrow(message));
});
