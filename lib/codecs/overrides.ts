import { findType, type ValueType } from "../values/type";
import type { Codec } from "./codec";
import type { JavaClass } from "./kryo/java-type";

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
  /** The states that `forState` has a codec for, so that a misspelt one can be reported. */
  states?: readonly StateAddress[];
  /** Describes a class of the job's that Kryo may hold. */
  javaClass?: (name: string) => JavaClass | undefined;
}

/** Marks a type as resting on the user's word, so that it has to prove itself on the stored values. */
export function asSupplied(type: ValueType): ValueType {
  return { ...type, supplied: true };
}

export function hasSuppliedPart(type: ValueType): boolean {
  return findType(type, (part) => part.supplied) !== undefined;
}
