import { describe, expect, test } from "vitest";
import { pastedClasses } from "@/lib/codecs/custom/pasted-classes";
import { encodeEdit } from "@/lib/codecs/edit";
import type { JavaType } from "@/lib/codecs/kryo/java-type";
import { decode, encode } from "@/lib/codecs/whole";
import { supportOf } from "@/lib/values/type";
import { fromHex, toHex } from "@/tests/support/hex";
import { kryo } from "../kryo/support";

const paste = (text: string, name?: string) => pastedClasses([{ text, origin: "schema", name }]);
const spelled = ({ name, args, variable }: JavaType): string =>
  (variable ?? name) + (args.length > 0 ? `<${args.map(spelled).join()}>` : "");
const fieldsOf = (text: string, name = "x.A") =>
  paste(text, name)(name)?.fields.map((field) => `${spelled(field.type)} ${field.name}`);

test.for([
  "long id\nList<String> tags",
  "long id; List<String> tags;",
  "long id, java.util.List<String> tags",
  "id: long\r\ntags: List<String>\r\n",
  '\u00a0 private final long id = 1;\n\n  @Nullable("a") List<String> tags = new ArrayList<>() // note\n',
  "```java\nclass A { long id; List<String> tags; }\n```",
  "package x; import java.util.*; public record A(long id, List<String> tags) { A { } }",
  `class A implements Comparable<A> {
     static final char OPEN = '{'; static { } transient Map<A, A> cache = new HashMap<A, A>(), other;
     /* long hidden; */ long id = Math.max(1, 2);
     A() { } <T> T get(T given) throws Exception { return "}"; } abstract void run();
     List<String> tags = Collections.<String>emptyList();
   }`,
])("reads the fields of %j", (text) => {
  expect(fieldsOf(text)).toEqual(["long id", "java.util.List<java.lang.String> tags"]);
});

test("names are resolved as the compiler would", () => {
  const source = `package x; import java.sql.Date; import y.Outer.Inner;
    class A<T> { Date day; Inner in; B own; C near; T any; int grid[][], flat; Outer.Deep[] deep; static class B {} }`;
  expect(fieldsOf(source)).toEqual([
    "java.sql.Date day",
    "y.Outer$Inner in",
    "x.A$B own",
    "x.C near",
    "T any",
    "[[I grid",
    "int flat",
    "[Lx.Outer$Deep; deep",
  ]);
});

test.for(["x.Job$A", "x.Job.A"])("a nested class pasted alone takes the name %s", (name) => {
  expect(paste("static class A { B b; } enum B { ON }", name)("x.Job$A")?.fields[0].type.name).toBe("x.Job$B");
});

test.for([
  ["", "x.A", "line 1: expected a class or a field"],
  ["long id", undefined, "does not say which class"],
  ["long id\nlong\n", "x.A", "line 2: expected a field's name"],
  ["long id; int id", "x.A", "given twice"],
  ["class A { long id;", "x.A", 'the "}" that ends A'],
  ["My order\nclass A {}", "x.A", "stands outside the class"],
  ["class B {}", "x.A", "no class A"],
  ['{"id": "long"}', "x.A", "expected a class or a field"],
  [`${"List<".repeat(500)}A`, "x.A", "nested more than"],
] as const)("refuses %j", ([text, name, message]) => {
  expect(() => paste(text, name)).toThrow(message);
});

describe.for([1, 2] as const)("with Flink %i", (major) => {
  const codecOf = (schema: string) => kryo(major, "x.A", { schema: `package x; ${schema}` });

  test("fields are stored by name, a hidden one after the one that hides it", () => {
    const codec = codecOf("class A extends B { int z; int m; } class B { int m; int a; }");
    expect(toHex(encode(codec, { a: 1, m: 2, "super.m": 3, z: 4 }))).toBe("57 01 02 04 06 08");
  });

  test("an enum with no constants goes by ordinal", () => {
    expect(decode(codecOf("class A { E e; } enum E {}"), fromHex("57 01 01 03"))).toEqual({ e: 2 });
  });

  test("a subclass shows its name, and a class that is not described stays opaque", () => {
    const codec = codecOf("class A { C c; } class B extends A { int n; }");
    const value = { $class: "x.B", c: null, n: 1 };
    expect(decode(codec, encode(codec, value))).toEqual(value);
    expect(decode(codec, fromHex("57 01 01 05"))).toMatchObject({ $class: "x.C" });
  });

  test("bytes that the fields would not give back stay opaque, and cannot be replaced", () => {
    const codec = codecOf("class A { int n; }");
    const padded = fromHex("57 01 82 00");
    expect(decode(codec, padded)).toHaveProperty("$opaque");
    expect(() => encodeEdit(codec, { n: 1 }, padded)).toThrow("does not fit what is stored");
    expect(() => encodeEdit(codec, { n: 1 }, undefined, [padded])).toThrow("does not fit what is stored");
    expect(() => encodeEdit(codec, { n: null }, fromHex("57 01 02"))).toThrow("At n, expected a value");
  });

  test.for([
    ["class A extends Base {}", "x.Base, whose fields are not known"],
    ["class A extends ArrayList<Long> {}", "java.util.ArrayList"],
    ["class A implements KryoSerializable {}", "writes itself"],
    ["@DefaultSerializer(S.class) class A {}", "annotations"],
    ["class A extends B {} class B extends A {}", "never end"],
  ])("%s is opaque", ([schema, reason]) => {
    expect(supportOf(codecOf(schema).type)).toEqual({ level: "opaque", reason: expect.stringContaining(reason) });
  });
});
