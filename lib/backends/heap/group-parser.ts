import { concatBytes, NO_BYTES, startsWith } from "../../bytes/bytes";
import { FormatError } from "../../bytes/errors";
import { ByteReader } from "../../bytes/reader";
import { ByteWriter } from "../../bytes/writer";
import { Undecodable } from "../../codecs/codec";
import { readCount, type EntryParser } from "../entry-parser";
import type { EntryFilter, RawEntry } from "../keyed";
import type { KeyedHeader, KeyedState } from "../keyed-header";
import { joinStateKey, TIMESTAMP_SIZE } from "../state-key";

const COMMA = 0x2c;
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
  /** That list's or map's key and namespace, unless the filter passes over it. */
  private scope: Uint8Array | undefined;
  private readonly list = new ByteWriter();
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

  step(input: ByteReader, batch: RawEntry[], isWhole: boolean): void {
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

  private readEntry(input: ByteReader, batch: RawEntry[], isWhole: boolean): void {
    const { state } = this;
    const keyCodec = this.header.key.codec;
    const start = input.position;
    if (state.kind === "timers") {
      input.skip(TIMESTAMP_SIZE);
      keyCodec.skip(input);
      state.namespace.skip(input);
      if (this.isWanted) this.emit(batch, input.since(start), NO_BYTES);
    } else {
      state.namespace.skip(input);
      const namespace = input.since(start);
      keyCodec.skip(input);
      const key = input.since(start + namespace.length);
      this.scope = this.isWanted ? joinStateKey(keyCodec, state, { key, namespace, entryKey: NO_BYTES }) : undefined;
      if (state.kind === "list" || state.kind === "map") {
        this.itemsLeft = readCount(input);
      } else {
        const valueStart = input.position;
        this.skipValue(input, isWhole && this.entriesLeft === 1);
        if (this.scope) this.emit(batch, this.scope, input.since(valueStart));
      }
    }
    this.entriesLeft--;
  }

  private readItem(input: ByteReader, batch: RawEntry[], isWhole: boolean): void {
    const { state, scope, list } = this;
    const isLast = isWhole && this.entriesLeft === 0 && this.itemsLeft === 1;
    const start = input.position;
    if (state.entryKey) {
      state.entryKey.skip(input);
      const entryKey = input.since(start);
      if (!input.bool()) this.skipValue(input, isLast);
      if (scope) this.emit(batch, concatBytes([scope, entryKey]), input.since(start + entryKey.length));
    } else {
      this.skipValue(input, isLast);
      if (scope) {
        list.bytes(input.since(start));
        if (this.itemsLeft > 1) list.uint8(COMMA);
        else this.emit(batch, scope, list.take());
      }
    }
    this.itemsLeft--;
  }

  private emit(batch: RawEntry[], key: Uint8Array, value: Uint8Array): void {
    const { keyPrefix } = this.filter;
    if (!keyPrefix || startsWith(key, keyPrefix)) batch.push({ stateId: this.stateId, key, value });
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
    const trial = new HeapGroupParser(this.header, { stateIds: new Set() }, new Set(this.pending), true);
    try {
      for (trial.startStream(); !trial.done;) trial.step(input, [], false);
      return input.remaining === 0;
    } catch (error) {
      if (error instanceof Undecodable) return "unknown";
      if (error instanceof FormatError) return false;
      throw error;
    }
  }
}
