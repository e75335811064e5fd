import { readFileSync } from "node:fs";
import { unzipSync, zipSync } from "fflate";
import { expect, test } from "vitest";
import { ACCESS, parseClassFile } from "@/lib/bytes/class-file";
import { FormatError } from "@/lib/bytes/errors";
import { jarClasses } from "@/lib/codecs/custom/jar";

const classes = unzipSync(readFileSync("tests/fixtures/kryo/shop.jar"));
const order = classes["savescope/kryo/shop/Order.class"];

test("a class file gives its declarations", () => {
  const { name, superName, signature, fields } = parseClassFile(order);
  expect([name, superName]).toEqual(["savescope.kryo.shop.Order", "savescope.kryo.shop.Entity"]);
  expect(signature).toBe("Lsavescope/kryo/shop/Entity<Ljava/lang/String;>;");
  expect(fields.find((field) => field.name === "scans")?.signature).toBe("Ljava/util/List<Ljava/lang/Long;>;");
  expect(fields.filter(({ access }) => access & ACCESS.transient).map((field) => field.name)).toEqual(["cachedTotal"]);
});

test("one that is cut short is refused", () => {
  for (let length = 0; length < order.length; length += 97) {
    expect(() => parseClassFile(order.subarray(0, length))).toThrow(FormatError);
  }
});

test("a damaged class in a jar says so, and hides no other", () => {
  const find = jarClasses(zipSync({ ...classes, "x/A.class": order.subarray(0, 50) }), "job.jar");
  expect(find("x.A")?.obstacle).toContain("its class file in job.jar is damaged");
  expect(find("savescope.kryo.shop.Order$Carrier")).toMatchObject({
    kind: "enum",
    isFinal: false,
    constants: ["POST", "COURIER"],
  });
  expect(find("x.B")).toBeUndefined();
});
