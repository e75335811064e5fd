// Tells whether two large sets of JSON Lines are the same, whatever the order of their lines, states and map entries.
import { createReadStream } from "node:fs";
import { xxh32 } from "@node-rs/xxhash";
import { filesOf } from "./data";
import type { Output } from "./measure";

export interface Digest {
  rows: number;
  /** Of the lines' hashes. */
  sum: number;
}

const MODULUS = 2 ** 52;
/** The backend decides the order of these two states, and of the one map. All else must be the same byte for byte. */
const SWAPPED_STATES = /("orders":(?:null|\[[^\]]*\])),("customer":\{[^}]*\})/;
const POINTS = /(?<="points":\{)[^}]*/;

function add(digest: Digest, line: string): void {
  let ordered = line.replace(SWAPPED_STATES, "$2,$1");
  if (line.includes('"points":{')) ordered = ordered.replace(POINTS, (map) => map.split(",").sort().join());
  digest.rows++;
  digest.sum = (digest.sum + xxh32(ordered)) % MODULUS;
}

export function digestOfRows(rows: Iterable<unknown>): Digest {
  const digest = { rows: 0, sum: 0 };
  for (const row of rows) add(digest, JSON.stringify(row));
  return digest;
}

/** Of one file, or of all those under a folder. */
export async function digestOfFiles(location: string): Promise<Digest> {
  const digest = { rows: 0, sum: 0 };
  for (const file of filesOf(location)) {
    let unfinished = "";
    for await (const piece of createReadStream(file, "utf8") as AsyncIterable<string>) {
      const lines = piece.split("\n");
      lines[0] = unfinished + lines[0];
      unfinished = lines.pop() ?? "";
      for (const line of lines) add(digest, line);
    }
    if (unfinished !== "") throw new Error(`${file} ends in the middle of a line.`);
  }
  return digest;
}

/** The first rows that a process printed: all of them unless given. */
export function printedRows<Row = unknown>({ head, lines }: Output, count = lines): Row[] {
  return head.split("\n", count).map((line) => JSON.parse(line) as Row);
}
