import type { KeyedState } from "../../backends/keyed-header";
import { listElementEnds } from "../../backends/state-value";
import { ByteWriter } from "../../bytes/writer";
import { expectBase64 } from "../../codecs/binary";
import { writeValue, type Codec } from "../../codecs/codec";
import { encodeEdit, usesSiblings } from "../../codecs/edit";
import { decode, encode } from "../../codecs/whole";
import { hasOneForm } from "../../tables/find-keys";
import { findType, supportOf } from "../../values/type";
import { hasOpaquePart, sameValue, type OpaqueValue, type Value } from "../../values/value";
import { mismatch, ValueError } from "../../values/value-error";
import { nullWarnings } from "../null-warnings";

const OPAQUE_NOTE = "Opaque bytes are taken as they are. Nothing can check that this state's serializer wrote them.";
const NULL_NOTE =
  "Some maps hold null, which their type lacks. With the hashmap backend, the job's next savepoint fails.";

/** Encodes the many values of one type that a file brings. */
export class ValueEncoder {
  /** A value's bytes follow from the value alone, whatever is stored in its place. */
  readonly isPlain: boolean;
  private readonly needsNoExample: boolean;
  /** Whether a null may still be worth a note. */
  hasDoubtfulNulls: boolean;
  private readonly output = new ByteWriter();

  /** `witnesses` are stored values of the state. `notes` hears what the user should know. */
  constructor(
    readonly codec: Codec,
    private readonly witnesses: readonly Uint8Array[],
    private readonly notes: Set<string>,
  ) {
    this.needsNoExample = !usesSiblings(codec.type) && !supportOf(codec.type).reason;
    this.isPlain = this.needsNoExample && hasOneForm(codec);
    this.hasDoubtfulNulls = findType(codec.type, (type) => type.maybePrimitive) !== undefined;
  }

  /** `stored` is what the value takes the place of. It keeps its bytes if they are the same value. */
  encode(value: Value, stored?: Uint8Array): Uint8Array {
    const isOpaque = hasOpaquePart(value);
    const bytes = this.needsNoExample && !stored && !isOpaque ? this.write(value) : this.edit(value, stored, isOpaque);
    const [warning] = this.hasDoubtfulNulls ? nullWarnings(this.codec.type, value, undefined) : [];
    if (warning) this.notes.add(`In some rows, ${warning}`);
    this.hasDoubtfulNulls &&= !warning;
    return bytes;
  }

  /**
   * A map state takes null whatever its type, but the hashmap backend then hands that null to the serializer. An export
   * from RocksDB can have such entries, so one that `isSpeltOut` passes, where an empty cell does not.
   */
  nullInMap(isSpeltOut: boolean): null {
    if (this.codec.type.nullable) return null;
    if (!isSpeltOut) throw mismatch("a value, as this type has no null,", null);
    this.notes.add(NULL_NOTE);
    return null;
  }

  /** A whole list state whose elements cannot be told apart. */
  opaqueList({ value: elements }: KeyedState, list: OpaqueValue): Uint8Array {
    const bytes = expectBase64(list.$opaque);
    let isDamaged = bytes.length === 0;
    if (listElementEnds(elements, bytes, () => (isDamaged = true)) || isDamaged)
      throw new ValueError("these opaque bytes are not what this state exports");
    this.notes.add(OPAQUE_NOTE);
    return bytes;
  }

  private write(value: Value): Uint8Array {
    this.output.length = 0;
    writeValue(this.codec, this.output, value);
    return this.output.take();
  }

  /** An edit takes only opaque bytes that are stored. An export brings its own, which must read back as it has them. */
  private edit(value: Value, stored: Uint8Array | undefined, isOpaque: boolean): Uint8Array {
    try {
      return encodeEdit(this.codec, value, stored, this.witnesses);
    } catch (error) {
      if (!(error instanceof ValueError) || !isOpaque) throw error;
    }
    const bytes = encode(this.codec, value);
    const refuse = (): never => {
      throw new ValueError("these opaque bytes are not what this state exports");
    };
    if (!sameValue(withoutClasses(decode(this.codec, bytes, "plain", refuse)), withoutClasses(value))) refuse();
    this.notes.add(OPAQUE_NOTE);
    return bytes;
  }
}

/** An opaque value's `$class` is only a label. */
function withoutClasses(value: Value): Value {
  if (typeof value !== "object" || value === null) return value;
  if (Array.isArray(value)) return value.map(withoutClasses);
  if (typeof value.$opaque === "string") return { $opaque: value.$opaque };
  return Object.fromEntries(Object.entries(value).map(([name, field]) => [name, withoutClasses(field)]));
}
