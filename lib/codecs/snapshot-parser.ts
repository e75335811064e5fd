import { asBuffer } from "../bytes/bytes";
import { FormatError } from "../bytes/errors";
import type { ByteReader } from "../bytes/reader";
import { bytesOf } from "../bytes/writer";
import type { Codec } from "./codec";
import { opaqueCodec } from "./opaque";
import { snapshotReader } from "./registry";
import { COMPOSITE_MAGIC, NESTED_MAGIC, readNested, UnknownSnapshot } from "./snapshot";
import type { CodecContext, SnapshotBody } from "./snapshot";

const DEEPEST = 100;
const MOST_ATTEMPTS = 20_000;
const CLASS_NAME = /^[\p{L}_$][\p{L}\d_$]*(\.[\p{L}_$][\p{L}\d_$]*)*$/u;
const NESTED_MARK = bytesOf((output) => [NESTED_MAGIC, 1].forEach((value) => output.int32(value)));

/** Reads the next snapshot: utf class name, int32 version, a body with no length. */
export type ReadSnapshot = (context: CodecContext) => Codec;

/** The body that starts here is of an unknown class, and no end has been proposed for it yet. */
class EndNeeded {
  constructor(readonly bodyStart: number) {}
}

/**
 * Parses a structure that holds serializer snapshots. A snapshot of an unknown class has no length, so each possible
 * end is tried, shortest first, until all the rest parses. `parse` must therefore check all that it can, where the
 * structure ends above all, and be free of side effects.
 */
export function parseWithSnapshots<T>(input: ByteReader, parse: (readSnapshot: ReadSnapshot) => T): T {
  return parseAtDepth(input, parse, 0);
}

function parseAtDepth<T>(input: ByteReader, parse: (readSnapshot: ReadSnapshot) => T, depth: number): T {
  const start = input.position;
  const ends = new Map<number, number>();
  const deadEnds = new Set<string>();
  let attempts = 0;
  let furthestFault: FormatError | undefined;

  function attempt(): { result: T } | undefined {
    if (++attempts > MOST_ATTEMPTS) return undefined;
    input.position = start;
    try {
      return { result: parse((context) => readSnapshot(input, context, ends, depth)) };
    } catch (error) {
      if (error instanceof EndNeeded) return tryEnds(error.bodyStart);
      if (!(error instanceof FormatError)) throw error;
      if (!furthestFault || (error.offset ?? 0) > (furthestFault.offset ?? 0)) furthestFault = error;
      return undefined;
    }
  }

  function tryEnds(bodyStart: number): { result: T } | undefined {
    const situation = `${bodyStart} after ${ends.size}`;
    if (deadEnds.has(situation)) return undefined;
    for (let end = bodyStart; end <= input.data.length && attempts <= MOST_ATTEMPTS; end++) {
      if (!mayFollowSnapshot(input.data, end)) continue;
      ends.set(bodyStart, end);
      const found = attempt();
      if (found) return found;
    }
    ends.delete(bodyStart);
    deadEnds.add(situation);
    return undefined;
  }

  const found = attempt();
  if (found) return found.result;
  throw furthestFault ?? input.fault("the end of a custom serializer's snapshot cannot be found");
}

/**
 * A quick sieve for the search. After a snapshot comes the end of the data, or within a few bytes (a count, the end of
 * an outer snapshot) a name with its length, or the empty counts that end a structure.
 */
function mayFollowSnapshot(data: Uint8Array, at: number): boolean {
  if (data.length - at <= 16) return true;
  return [0, 2, 4, 8].some((gap) => {
    const length = (data[at + gap] << 8) | data[at + gap + 1];
    const name = data.subarray(at + gap + 2, at + gap + 2 + length);
    return length > 0 && name.length === length && name.every((byte) => byte >= 9);
  });
}

function readSnapshot(input: ByteReader, context: CodecContext, ends: Map<number, number>, depth: number): Codec {
  if (depth > DEEPEST) throw input.fault(`serializers are nested more than ${DEEPEST} deep`);
  const className = input.utf();
  if (!CLASS_NAME.test(className)) throw input.fault("expected the class name of a serializer snapshot");
  const version = input.int32();
  const bodyStart = input.position;
  const body: SnapshotBody = {
    className,
    version,
    input,
    context,
    nested: () => readSnapshot(input, context, ends, depth + 1),
    framed: (frame) => readFramed(frame, context, depth + 1),
  };
  const reader = snapshotReader(className);
  try {
    if (reader) return reader(body);
  } catch (error) {
    if (!(error instanceof UnknownSnapshot)) throw error;
    input.position = bodyStart;
  }
  const nested = skipForeignBody(body, ends);
  const reason = reader
    ? `Its serializer snapshot, ${className}, is of a version that Savescope does not know.`
    : `It has a serializer of its own, ${className}, which only the job's code or a plug-in can read.`;
  const foreign = { className, version, body: input.since(bodyStart), nested };
  return context.overrides.forSnapshot?.(foreign) ?? opaqueCodec(className, reason);
}

function readFramed(frame: ByteReader, context: CodecContext, depth: number): Codec {
  const parse = (read: ReadSnapshot): Codec => {
    const codec = read(context);
    frame.expectEnd("a serializer snapshot");
    return codec;
  };
  return parseAtDepth(frame, parse, depth);
}

function skipForeignBody(body: SnapshotBody, ends: Map<number, number>): Codec[] {
  const { input } = body;
  const bodyStart = input.position;
  if (body.version === 3 && input.remaining >= 4 && input.int32() === COMPOSITE_MAGIC) {
    const nestedStart = asBuffer(input.data).indexOf(NESTED_MARK, bodyStart);
    if (nestedStart >= 0) {
      input.position = nestedStart;
      return readNested(body);
    }
  }
  const end = ends.get(bodyStart);
  if (end === undefined) throw new EndNeeded(bodyStart);
  input.position = end;
  return [];
}
