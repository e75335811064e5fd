// Reads and writes every _metadata under a folder, and fails unless the bytes stay the same.
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join, sep } from "node:path";
import { encodeMetadata, parseMetadata } from "../lib/metadata/metadata";

const root = process.argv[2];

/** A case says in its expected.json if Flink itself refuses it. */
function isRefusedByFlink(file: string) {
  const expected = join(root, ...file.split(sep).slice(0, 2), "expected.json");
  return existsSync(expected) && "loadError" in JSON.parse(readFileSync(expected, "utf8"));
}

const files = readdirSync(root, { recursive: true, encoding: "utf8" }).filter(
  (file) => file.endsWith("_metadata") && !isRefusedByFlink(file),
);
const changed = files.filter((file) => {
  const bytes = readFileSync(join(root, file));
  return !bytes.equals(encodeMetadata(parseMetadata(bytes, file)));
});
for (const file of changed) console.log(`changed by a round trip: ${file}`);
console.log(`metadata: ${files.length - changed.length} passed, ${changed.length} failed`);
process.exitCode = files.length > 0 && changed.length === 0 ? 0 : 1;
