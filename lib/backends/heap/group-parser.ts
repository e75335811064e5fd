import { copyRange, grownBytes } from "../../bytes/bytes";
import { FormatError } from "../../bytes/errors";
import { ByteReader } from "../../bytes/reader";
import { Undecodable } from "../../codecs/codec";
import { EntryPacker } from "../entry-packer";
import { readCount, type EntryParser } from "../entry-parser";
import type { EntryFilter } from "../keyed";
import type { KeyedHeader, KeyedState } from "../keyed-header";
import { joinStoredKey, MOST_LENGTH_BYTES, TIMESTAMP_SIZE } from "../state-key";
import { LIST_DELIMITER } from "../state-value";

const MOST_TRIED_ENDS = 1000;

/**
 * The states of one key group, turned into canonical entries. Flink: CopyOnWriteStateMapSnapshot.
 *
 *   state  int16 state ID, int32 count, entries; every state comes once, in any order
 *   entry  namespace, key, value; a timer is as in a canonical stream
 *   list   int32 count, elements
 *   map    int32 count, then per entry: key, bool isNull, value unless null
 */
export class HeapGroupParser implements EntryParser {
  /** The state that is being read. */
  state: KeyedState;
  private stateId = 0;
  private isWanted = false;
  private entriesLeft = 0;
  /** Of the list or map that is being read. */
  private itemsLeft = 0;
  /** Its key and namespace up to `scopeEnd`, and then a list's elements so far, up to `listEnd`. */
  private scope = new Uint8Array(64);
  private scopeEnd = 0;
  private listEnd = 0;
  private statesLeftInStream = 0;

  /** `pending` is the states that are still to come. */
  constructor(
    private readonly header: KeyedHeader,
    private readonly filter: EntryFilter,
    private readonly pending = new Set(header.states.keys()),
    private readonly readsAll = !filter.stateIds,
  ) {
    this.state = header.states[0];
  }

  /** A plain group is one stream. A compressed one has a stream for each state. */
  startStream(): void {
    this.statesLeftInStream = this.header.compressed ? 1 : this.pending.size;
  }

  get done(): boolean {
    if (this.entriesLeft > 0 || this.itemsLeft > 0) return false;
    return this.statesLeftInStream === 0 || this.hasAllWanted;
  }

  get hasAllWanted(): boolean {
    return this.readsAll ? this.pending.size === 0 : ![...this.pending].some((id) => this.filter.stateIds?.has(id));
  }

  get unfinishedStates(): number[] {
    return [this.stateId, ...this.pending];
  }

  /** Whether the stream must end where the parser stopped. */
  get hasReadStream(): boolean {
    return this.header.compressed ? this.isWanted : this.pending.size === 0;
  }

  step(input: ByteReader, batch: EntryPacker, isWhole: boolean): void {
    if (this.itemsLeft > 0) this.readItem(input, batch, isWhole);
    else if (this.entriesLeft > 0) this.readEntry(input, batch, isWhole);
    else this.readStateStart(input);
  }

  private readStateStart(input: ByteReader): void {
    const stateId = input.uint16();
    const count = readCount(input);
    if (!this.pending.delete(stateId)) throw input.fault(`found an unknown or repeated state ID, ${stateId}`);
    this.statesLeftInStream--;
    this.stateId = stateId;
    this.state = this.header.states[stateId];
    this.isWanted = this.filter.stateIds?.has(stateId) ?? true;
    this.entriesLeft = this.header.compressed && !this.isWanted ? 0 : count;
  }

  private readEntry(input: ByteReader, batch: EntryPacker, isWhole: boolean): void {
    const { state } = this;
    const keyCodec = this.header.key.codec;
    const start = input.position;
    if (state.kind === "timers") {
      input.skip(TIMESTAMP_SIZE);
      keyCodec.skip(input);
      state.namespace.skip(input);
      this.scopeEnd = 0;
      this.emit(batch, input.data, start, input.position, input.position);
    } else {
      state.namespace.skip(input);
      const keyStart = input.position;
      keyCodec.skip(input);
      const valueStart = input.position;
      if (this.isWanted) {
        this.reserve(valueStart - start + MOST_LENGTH_BYTES);
        this.listEnd = this.scopeEnd = joinStoredKey(
          keyCodec,
          state,
          input.data,
          start,
          keyStart,
          valueStart,
          this.scope,
        );
      }
      if (state.kind === "list" || state.kind === "map") {
        this.itemsLeft = readCount(input);
      } else {
        this.skipValue(input, isWhole && this.entriesLeft === 1);
        this.emit(batch, input.data, valueStart, valueStart, input.position);
      }
    }
    this.entriesLeft--;
  }

  private readItem(input: ByteReader, batch: EntryPacker, isWhole: boolean): void {
    const { state } = this;
    const isLast = isWhole && this.entriesLeft === 0 && this.itemsLeft === 1;
    const start = input.position;
    if (state.entryKey) {
      state.entryKey.skip(input);
      const valueStart = input.position;
      if (!input.bool()) this.skipValue(input, isLast);
      this.emit(batch, input.data, start, valueStart, input.position);
    } else {
      this.skipValue(input, isLast);
      if (this.isWanted) {
        this.reserve(this.listEnd + input.position - start + 1);
        this.listEnd = copyRange(input.data, start, input.position, this.scope, this.listEnd);
        if (this.itemsLeft > 1) this.scope[this.listEnd++] = LIST_DELIMITER;
        else this.emit(batch, this.scope, this.scopeEnd, this.scopeEnd, this.listEnd);
      }
    }
    this.itemsLeft--;
  }

  /** The key goes on from the scope, up to `valueStart`. */
  private emit(batch: EntryPacker, data: Uint8Array, start: number, valueStart: number, end: number): void {
    if (!this.isWanted) return;
    batch.add(this.stateId, this.scope, this.scopeEnd, data, start, valueStart, end);
    if (this.filter.keyPrefix) batch.keepIf(this.filter.keyPrefix);
  }

  private reserve(size: number): void {
    if (size > this.scope.length) this.scope = grownBytes(this.scope, size);
  }

  /** The last value of a state need not be decodable, if what follows shows where it ends. */
  private skipValue(input: ByteReader, isLast: boolean): void {
    const start = input.position;
    try {
      this.state.value.skip(input);
    } catch (error) {
      const end = error instanceof Undecodable && isLast ? this.findStateEnd(input.data, start) : undefined;
      if (end === undefined) throw error;
      input.position = end;
    }
  }

  /** The one place, if there is only one, from which the remaining states fill the rest of the stream. */
  private findStateEnd(data: Uint8Array, start: number): number | undefined {
    if (this.statesLeftInStream === 0) return data.length;
    let found: number | undefined;
    for (let end = start, tried = 0; end < data.length - 1; end++) {
      if (!this.pending.has((data[end] << 8) | data[end + 1])) continue;
      const fits = ++tried > MOST_TRIED_ENDS ? "unknown" : this.restFits(data.subarray(end));
      if (fits === "unknown" || (fits && found !== undefined)) return undefined;
      if (fits) found = end;
    }
    return found;
  }

  private restFits(rest: Uint8Array): boolean | "unknown" {
    const input = new ByteReader(rest);
    const nothing = new EntryPacker(0);
    const trial = new HeapGroupParser(this.header, { stateIds: new Set() }, new Set(this.pending), true);
    try {
      for (trial.startStream(); !trial.done;) trial.step(input, nothing, false);
      return input.remaining === 0;
    } catch (error) {
      if (error instanceof Undecodable) return "unknown";
      if (error instanceof FormatError) return false;
      throw error;
    }
  }
}
