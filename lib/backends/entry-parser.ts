import { TruncatedError } from "../bytes/errors";
import type { ByteReader } from "../bytes/reader";
import { Undecodable } from "../codecs/codec";
import type { ChunkBuffer } from "../storage/chunk-buffer";
import { CHUNK_SIZE } from "../storage/storage";
import type { EntryBatch } from "./entry-batch";
import { EntryPacker } from "./entry-packer";

/** How much is fetched before a value counts as undecodable. */
const LOOKAHEAD = 16 * CHUNK_SIZE;
const BATCH_SIZE = 256 * 1024;

export const UNDECODABLE_REMEDY =
  "Restore this snapshot in Flink and take a canonical savepoint, which gives every value a length. " +
  "To rename or remove operators without reading their state, use --keep-format.";

/** Parses a layout without lengths, where only a codec can tell where a value ends. */
export interface EntryParser {
  readonly done: boolean;
  /** Reads one small piece. If it throws, it has changed nothing. `isWhole`: nothing follows what `input` holds. */
  step(input: ByteReader, batch: EntryPacker, isWhole: boolean): void;
}

function parseAvailable(input: ByteReader, parser: EntryParser, batch: EntryPacker, isWhole: boolean): unknown {
  let start = input.position;
  try {
    for (; !parser.done && batch.size < BATCH_SIZE; start = input.position) parser.step(input, batch, isWhole);
    return undefined;
  } catch (error) {
    input.position = start;
    return error;
  }
}

/** Runs a parser over a stream. All that comes before a fault, or before an Undecodable, is yielded first. */
export async function* parseEntries(buffer: ChunkBuffer, parser: EntryParser): AsyncGenerator<EntryBatch> {
  let [needed, isWhole] = [1, false];
  while (!parser.done) {
    isWhole ||= !(await buffer.fill(needed));
    const packer = new EntryPacker(Math.min(buffer.input.remaining, BATCH_SIZE + 1024));
    const obstacle = parseAvailable(buffer.input, parser, packer, isWhole);
    if (packer.size > 0) yield packer.finish();
    needed = 1;
    if (obstacle === undefined) continue;
    const { remaining } = buffer.input;
    if (!isWhole && obstacle instanceof TruncatedError) needed = 2 * remaining + 1;
    else if (!isWhole && obstacle instanceof Undecodable && remaining < LOOKAHEAD) needed = LOOKAHEAD;
    else throw obstacle;
  }
}

/** Unlike ByteReader.count, it does not need the items to have arrived. */
export function readCount(input: ByteReader): number {
  return input.count("entries", 0);
}
