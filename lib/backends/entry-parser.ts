import { TruncatedError } from "../bytes/errors";
import type { ByteReader } from "../bytes/reader";
import { Undecodable } from "../codecs/codec";
import type { ChunkBuffer } from "../storage/chunk-buffer";
import { CHUNK_SIZE } from "../storage/storage";
import type { RawEntry } from "./keyed";

/** How much is fetched before a value counts as undecodable. */
const LOOKAHEAD = 16 * CHUNK_SIZE;

export const UNDECODABLE_REMEDY =
  "Restore this snapshot in Flink and take a canonical savepoint, which gives every value a length. " +
  "To rename or remove operators without reading their state, use --keep-format.";

/** Parses a layout without lengths, where only a codec can tell where a value ends. */
export interface EntryParser {
  readonly done: boolean;
  /** Reads one small piece. If it throws, it has changed nothing. `isWhole`: nothing follows what `input` holds. */
  step(input: ByteReader, batch: RawEntry[], isWhole: boolean): void;
}

function parseAvailable(input: ByteReader, parser: EntryParser, batch: RawEntry[], isWhole: boolean): unknown {
  let start = input.position;
  try {
    for (; !parser.done; start = input.position) parser.step(input, batch, isWhole);
    return undefined;
  } catch (error) {
    input.position = start;
    return error;
  }
}

/** Runs a parser over a stream. All that comes before a fault, or before an Undecodable, is yielded first. */
export async function* parseEntries(buffer: ChunkBuffer, parser: EntryParser): AsyncGenerator<RawEntry[]> {
  let needed = 1;
  while (!parser.done) {
    const isWhole = !(await buffer.fill(needed));
    const batch: RawEntry[] = [];
    const obstacle = parseAvailable(buffer.input, parser, batch, isWhole);
    if (batch.length > 0) yield batch;
    if (obstacle === undefined) return;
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
