import type { Codec } from "./codec";

/** A snapshot of a class that no family knows. */
export interface ForeignSnapshot {
  className: string;
  version: number;
  /** All that follows the version. */
  body: Uint8Array;
  /** The codecs that it nests, if it is a composite snapshot. */
  nested: Codec[];
}

export interface StateAddress {
  /** The operator's 32-digit hash. */
  operator: string;
  state: string;
}

/** What the user knows about types and the snapshot does not say. */
export interface CodecOverrides {
  forSnapshot?(snapshot: ForeignSnapshot): Codec | undefined;
  /** `stored` is the codec of the state's value, list element or map value. */
  forState?(address: StateAddress, stored: Codec): Codec | undefined;
}
