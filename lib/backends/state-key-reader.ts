import { ByteReader } from "../bytes/reader";
import type { Codec } from "../codecs/codec";
import { needsDecoding } from "../codecs/sink";
import type { KeyedState } from "./keyed-header";
import { findKeyBounds, TIMESTAMP_SIZE } from "./state-key";

/** `findKeyBounds` for keys that lie in a larger buffer, with no objects for the usual ones. */
export class StateKeyReader {
  /** These are positions in the buffer, for the key that was split last. */
  keyStart = 0;
  keyEnd = 0;
  namespaceStart = 0;
  namespaceEnd = 0;
  entryKeyStart = 0;
  private input = new ByteReader(new Uint8Array(0));
  private readonly keyOffset: number;
  /** 0 unless the width is fixed. */
  private readonly keyWidth: number;
  private readonly namespaceWidth: number;
  private readonly isVoid: boolean;
  private readonly isMap: boolean;
  private readonly isPlain: boolean;

  constructor(
    private readonly keyCodec: Codec,
    private readonly state: KeyedState,
  ) {
    const { namespace } = state;
    this.keyOffset = state.kind === "timers" ? TIMESTAMP_SIZE : 0;
    this.keyWidth = keyCodec.type.kind === "void" ? 1 : Math.max(0, keyCodec.length);
    this.isVoid = namespace.type.kind === "void";
    this.namespaceWidth = this.isVoid ? 1 : namespace.length;
    this.isMap = state.kind === "map";
    this.isPlain = namespace.length >= 0 && this.namespaceWidth > 0;
  }

  /** False if the parts cannot be told apart. All of the bytes then count as the key, as in `splitStateKey`. */
  split(data: Uint8Array, start: number, end: number): boolean {
    this.keyStart = start + this.keyOffset;
    if (this.isPlain) {
      const keyEnd = this.keyWidth > 0 ? this.keyStart + this.keyWidth : this.skipKey(data, end);
      const namespaceEnd = keyEnd + this.namespaceWidth;
      if ((this.isMap ? namespaceEnd <= end : namespaceEnd === end) && (!this.isVoid || data[keyEnd] === 0)) {
        this.keyEnd = this.namespaceStart = keyEnd;
        this.namespaceEnd = this.entryKeyStart = namespaceEnd;
        return true;
      }
    }
    const bounds = findKeyBounds(this.keyCodec, this.state, data.subarray(start, end));
    this.keyStart = Math.min(this.keyStart, end);
    this.keyEnd = bounds ? start + bounds.keyEnd : end;
    this.namespaceStart = bounds ? start + bounds.namespaceStart : end;
    this.namespaceEnd = bounds ? start + bounds.namespaceEnd : end;
    this.entryKeyStart = bounds ? start + bounds.entryKeyStart : end;
    return bounds !== undefined;
  }

  /** Gives `end`, after which no namespace fits, if the codec cannot tell. */
  private skipKey(data: Uint8Array, end: number): number {
    if (this.input.data !== data) this.input = new ByteReader(data);
    try {
      this.keyCodec.skip(this.input.window(this.keyStart, end));
      return this.input.position;
    } catch (error) {
      if (needsDecoding(error)) return end;
      throw error;
    }
  }
}
