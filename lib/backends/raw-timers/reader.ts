import { concatBytes, equalBytes, NO_BYTES, startsWith } from "../../bytes/bytes";
import { SavescopeError } from "../../bytes/errors";
import { ByteReader } from "../../bytes/reader";
import { Undecodable } from "../../codecs/codec";
import { groupsIn } from "../../metadata/key-groups";
import type { KeyGroupsHandle } from "../../metadata/model";
import { ChunkBuffer } from "../../storage/chunk-buffer";
import { readChunks, type ByteSource } from "../../storage/storage";
import { groupExtents, type Extent } from "../canonical/reader";
import { packedSource, type EntryBatch } from "../entry-batch";
import type { EntryPacker } from "../entry-packer";
import { parseEntries, readCount, UNDECODABLE_REMEDY, type EntryParser } from "../entry-parser";
import type { BackendContext, EntryFilter, KeyedSource } from "../keyed";
import type { KeyedState } from "../keyed-header";
import { openIfThere } from "../missing";
import { compositeSnapshot, newKeyedState } from "../new-meta";
import { joinTimerKey } from "../state-key";
import { timerStateName } from "../timer-names";
import { DOMAINS, readTimerServices, TIMERS_START, type TimerService } from "./services";

/**
 * Timers that were kept on the heap beside RocksDB, as the timer states that a savepoint would hold. Undefined if the
 * raw state is something else, which only its operator understands, or has no timer service that can be read.
 */
export async function openRawTimers(
  handle: KeyGroupsHandle,
  source: ByteSource,
  context: BackendContext,
): Promise<KeyedSource | undefined> {
  // An operator's own raw state may have empty groups, even at the end of the file. Timers never do.
  if (handle.offsets.some((offset) => offset >= source.size)) return undefined;
  const extents = groupExtents(handle.offsets, source, 0);
  const services = await findServices(source, extents, context);
  if (!services?.length) return undefined;
  const states = services.flatMap((service) => timerStates(service, context));
  return {
    layout: "rocksdb",
    range: handle.range,
    header: { compressed: false, key: services[0].key, states },
    holdsRawTimers: true,
    entries: packedSource(async function* (keyGroup, filter = {}) {
      const extent = extents[keyGroup - handle.range.first];
      if (extent && filter.stateIds?.size !== 0) yield* readGroup(source, extent, new TimerParser(services, filter));
    }),
  };
}

/** An operator that has no timer service still writes, for each key group, the start of timers and a count of zero. */
export async function listsNoTimerService(
  { range, stream }: KeyGroupsHandle,
  context: BackendContext,
): Promise<boolean> {
  const empty = concatBytes(groupsIn(range).flatMap(() => [TIMERS_START, new Uint8Array(4)]));
  const source = await openIfThere(stream, context);
  return source?.size === empty.length && equalBytes(await source.read(0, source.size), empty);
}

async function findServices(
  source: ByteSource,
  extents: (Extent | undefined)[],
  context: BackendContext,
): Promise<TimerService[] | undefined> {
  const sizeOf = ({ start, end }: Extent): number => end - start;
  const bySize = extents.filter((extent) => extent !== undefined).sort((a, b) => sizeOf(a) - sizeOf(b));
  // Two, so that damage to one group's marker does not make the file pass for something else.
  for (const extent of bySize.slice(0, 2)) {
    if (sizeOf(extent) < TIMERS_START.length) continue;
    if (!equalBytes(await source.read(extent.start, TIMERS_START.length), TIMERS_START)) continue;
    const input = new ByteReader(await source.read(extent.start, sizeOf(extent)), source.name, extent.start);
    input.skip(TIMERS_START.length);
    return readTimerServices(input, context);
  }
  return undefined;
}

function timerStates({ name, key, namespace }: TimerService, context: BackendContext): KeyedState[] {
  const snapshots = { VALUE_SERIALIZER: compositeSnapshot("timer", [key.snapshot, namespace.snapshot]) };
  return DOMAINS.map((domain) =>
    newKeyedState(
      { name: timerStateName({ domain, service: name }), kind: "timers", options: new Map() },
      snapshots,
      context,
    ),
  );
}

async function* readGroup(source: ByteSource, { start, end }: Extent, parser: TimerParser): AsyncGenerator<EntryBatch> {
  const buffer = new ChunkBuffer(readChunks(source, start, end), source.name, start);
  try {
    yield* parseEntries(buffer, parser);
  } catch (error) {
    if (!(error instanceof Undecodable)) throw error;
    const problem = `a timer of "${parser.service.name}" cannot be decoded, and that hides the rest of its key group`;
    throw new SavescopeError({ file: source.name, problem, remedy: `${error.reason} ${UNDECODABLE_REMEDY}` });
  }
  if (await buffer.fill(1)) buffer.input.expectEnd("the timers of a key group");
}

class TimerParser implements EntryParser {
  private serviceIndex = 0;
  private stateId = 0;
  /** Undefined at the start of the group. */
  private servicesLeft: number | undefined;
  private domainsLeft = 0;
  private timersLeft = 0;

  constructor(
    private readonly services: TimerService[],
    private readonly filter: EntryFilter,
  ) {}

  get service(): TimerService {
    return this.services[this.serviceIndex];
  }

  get done(): boolean {
    return this.servicesLeft === 0 && this.domainsLeft === 0 && this.timersLeft === 0;
  }

  step(input: ByteReader, batch: EntryPacker): void {
    if (this.servicesLeft === undefined) {
      expectBytes(input, TIMERS_START, "the marker of timers");
      this.servicesLeft = readCount(input);
    } else if (this.timersLeft > 0) {
      this.readTimer(input, batch);
      this.timersLeft--;
    } else if (this.domainsLeft > 0) {
      this.timersLeft = readCount(input);
      this.stateId = DOMAINS.length * (this.serviceIndex + 1) - this.domainsLeft--;
    } else {
      this.serviceIndex = this.readService(input);
      this.domainsLeft = DOMAINS.length;
      this.servicesLeft--;
    }
  }

  private readService(input: ByteReader): number {
    const name = input.utf();
    const index = this.services.findIndex((service) => service.name === name);
    if (index < 0) throw input.fault(`the timer service "${name}" is not in every key group`);
    const { key, namespace } = this.services[index];
    for (const { snapshot } of [key, namespace]) expectBytes(input, snapshot, `the serializers of "${name}"`);
    return index;
  }

  private readTimer(input: ByteReader, batch: EntryPacker): void {
    const { service, stateId } = this;
    const start = input.position;
    service.key.codec.skip(input);
    const key = input.since(start);
    service.namespace.codec.skip(input);
    const namespace = input.since(start + key.length);
    const timer = joinTimerKey({ key, namespace, timestamp: input.int64() });
    const { stateIds, keyPrefix = NO_BYTES } = this.filter;
    if ((stateIds?.has(stateId) ?? true) && startsWith(timer, keyPrefix))
      batch.add(stateId, timer, timer.length, NO_BYTES, 0, 0, 0);
  }
}

function expectBytes(input: ByteReader, expected: Uint8Array, what: string): void {
  if (!equalBytes(input.borrow(expected.length), expected)) throw input.fault(`expected ${what}`);
}
