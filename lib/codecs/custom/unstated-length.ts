import { findType, type ValueType } from "../../values/type";

// The mark is on the type, and not on the codec, so that it shows through the tuples and wrappers around it.

/** Marks the type of a serializer whose `getLength()` the user has not given. */
export function withUnstatedLength(type: ValueType): ValueType & { lengthUnstated: true } {
  return { ...type, lengthUnstated: true };
}

export function hasUnstatedLength(type: ValueType): boolean {
  return findType(type, (part) => "lengthUnstated" in part) !== undefined;
}
