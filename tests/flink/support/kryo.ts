import { readFileSync, readdirSync } from "node:fs";
import path from "node:path";
import { zipSync } from "fflate";
import type { Release } from "./flink";

export const KRYO_JOB = "savescope.kryo.KryoJob";
export const KRYO_KEYS = { nested: ["ann", "bob", "bare"], shop: ["0", "1", "2", "3"], own: ["1", "2"] };

const SHOP = "savescope/kryo/shop";

/** The job's own classes, as a user would paste them. */
export const SHOP_SOURCES = ["Entity", "Order", "Ticket", "Receipt"].map((name) => ({
  file: path.resolve("flink/kryo/src/main/java", SHOP, `${name}.java`),
}));

/** The same classes as a jar. The module must have been built for that release. */
export function shopJar(release: Release): Uint8Array {
  const folder = path.resolve("flink/kryo/target", release, "classes", SHOP);
  const entries = readdirSync(folder).map((name) => [`${SHOP}/${name}`, readFileSync(path.join(folder, name))]);
  return zipSync(Object.fromEntries(entries), { mtime: "2020-01-01" });
}
