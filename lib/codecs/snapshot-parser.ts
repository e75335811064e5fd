import { FormatError } from "../bytes/errors";
import { PAST_LIMIT_REMEDY, type ByteReader } from "../bytes/reader";
import type { Codec } from "./codec";
import { opaqueCodec } from "./opaque";
import { snapshotReader } from "./registry";
import { COMPOSITE_MAGIC, readNested, UnknownSnapshot, type CodecContext, type SnapshotBody } from "./snapshot";
import { CLASS_NAME, possibleEnds, type BodyEnd } from "./snapshot-ends";

const DEEPEST = 100;
const MOST_ATTEMPTS = 5000;

/** Reads the next snapshot: utf class name, int32 version, a body with no length. */
export type ReadSnapshot = (context: CodecContext) => Codec;

/**
 * Parses a structure that holds serializer snapshots. A snapshot of an unknown class has no length, so each possible
 * end is tried until all the rest parses. `parse` must therefore check all that it can, where the structure ends above
 * all, and be free of side effects.
 */
export function parseWithSnapshots<T>(input: ByteReader, parse: (readSnapshot: ReadSnapshot) => T): T {
  return new Search(input, parse, 0).run();
}

/** The body that starts here is of an unknown class, and no end has been proposed for it yet. */
class EndNeeded {
  constructor(
    readonly className: string,
    readonly bodyStart: number,
    readonly isComposite: boolean,
    /** Two attempts that agree in this have the same parsing left to do. */
    readonly situation: string,
  ) {}
}

class Search<T> {
  private readonly start: number;
  /** By the start of the body. */
  private readonly ends = new Map<number, BodyEnd>();
  private readonly deadEnds = new Set<string>();
  private attempts = 0;
  private snapshotsRead = 0;
  private isThorough = false;
  private firstUnknown: string | undefined;
  private furthestFault: FormatError | undefined;

  constructor(
    private readonly input: ByteReader,
    private readonly parse: (readSnapshot: ReadSnapshot) => T,
    private readonly depth: number,
  ) {
    this.start = input.position;
  }

  run(): T {
    let found = this.attempt();
    if (!found && this.firstUnknown !== undefined) {
      this.isThorough = true;
      this.deadEnds.clear();
      found = this.attempt();
    }
    if (found) return found.result;
    if (this.furthestFault && this.attempts <= MOST_ATTEMPTS) throw this.furthestFault;
    const problem = `the end of the custom serializer snapshot ${this.firstUnknown} cannot be found`;
    throw this.input.fault(problem, "If Flink restores this snapshot, the fault is Savescope's: please report it.");
  }

  private attempt(): { result: T } | undefined {
    if (++this.attempts > MOST_ATTEMPTS) return undefined;
    this.input.position = this.start;
    this.snapshotsRead = 0;
    try {
      return { result: this.parse((context) => this.readSnapshot(context, this.depth)) };
    } catch (error) {
      if (error instanceof EndNeeded) return this.tryEnds(error);
      if (!(error instanceof FormatError)) throw error;
      if (!this.furthestFault || (error.offset ?? 0) > (this.furthestFault.offset ?? 0)) this.furthestFault = error;
      return undefined;
    }
  }

  private tryEnds({ className, bodyStart, isComposite, situation }: EndNeeded): { result: T } | undefined {
    if (this.deadEnds.has(situation)) return undefined;
    this.firstUnknown ??= className;
    for (const end of possibleEnds(this.input.data, bodyStart, isComposite, this.isThorough)) {
      this.ends.set(bodyStart, end);
      const found = this.attempt();
      if (found || this.attempts > MOST_ATTEMPTS) return found;
    }
    this.ends.delete(bodyStart);
    this.deadEnds.add(situation);
    return undefined;
  }

  private readSnapshot(context: CodecContext, depth: number): Codec {
    const { input } = this;
    if (depth > DEEPEST) throw input.fault(`serializers are nested more than ${DEEPEST} deep`, PAST_LIMIT_REMEDY);
    const className = input.utf();
    if (!CLASS_NAME.test(className)) throw input.fault("expected the class name of a serializer snapshot");
    const version = input.int32();
    const bodyStart = input.position;
    const situation = `${bodyStart} ${depth} ${this.snapshotsRead++}`;
    const body: SnapshotBody = {
      className,
      version,
      input,
      context,
      nested: () => this.readSnapshot(context, depth + 1),
      framed: (frame) => readFramed(frame, context, depth + 1),
    };
    const reader = snapshotReader(className);
    try {
      if (reader) return reader(body);
    } catch (error) {
      if (!(error instanceof UnknownSnapshot)) throw error;
      input.position = bodyStart;
    }

    const end = this.ends.get(bodyStart);
    if (!end) {
      const isComposite = version === 3 && input.remaining >= 4 && input.int32() === COMPOSITE_MAGIC;
      throw new EndNeeded(className, bodyStart, isComposite, situation);
    }
    input.position = end.at;
    const nested = end.hasNested ? readNested(body) : [];
    const reason = reader
      ? `Its serializer snapshot, ${className}, is of a version that Savescope does not know.`
      : `It has a serializer of its own, ${className}, which only the job's code or a plug-in can read.`;
    const foreign = { className, version, body: input.since(bodyStart), nested };
    return context.overrides.forSnapshot?.(foreign) ?? opaqueCodec(className, reason);
  }
}

function readFramed(frame: ByteReader, context: CodecContext, depth: number): Codec {
  const parse = (read: ReadSnapshot): Codec => {
    const codec = read(context);
    frame.expectEnd("a serializer snapshot");
    return codec;
  };
  return new Search(frame, parse, depth).run();
}
