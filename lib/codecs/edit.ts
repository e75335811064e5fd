import { equalBytes } from "../bytes/bytes";
import { valueIdentity } from "../values/identity";
import { findType, supportOf, type ValueType } from "../values/type";
import { hasOpaquePart, sameValue, type Value } from "../values/value";
import { atPath, ValueError } from "../values/value-error";
import { Carrier, examplesOf, type Place } from "./carry";
import type { Codec } from "./codec";
import { matchElements, type Stored } from "./counterparts";
import { keyDoubt } from "./key-doubt";
import { hasSuppliedPart } from "./overrides";
import { decode, encode } from "./whole";

type StoredBytes = Stored & { bytes: Uint8Array };

const NO_ROUND_TRIP = "does not encode back to its own bytes, so an edit could damage it";

/**
 * The bytes for `value` in place of `stored`. Every edit goes through here, since it refuses what a plain `encode`
 * would let pass: a type that we only read, a stored value that we do not fully understand, and made-up opaque bytes.
 * Parts left alone keep their stored form, and parts inside Kryo their Java classes.
 *
 * `siblings` are other stored values of the same state. They give the classes that `stored` does not, if they agree.
 */
export function encodeEdit(
  codec: Codec,
  value: Value,
  stored?: Uint8Array,
  siblings: readonly Uint8Array[] = [],
): Uint8Array {
  return new Editor(codec, [siblings]).encode(value, stored && decodeStored(codec, stored));
}

/**
 * As `encodeEdit`, for all the elements of a list state at once. Each is matched with the stored element that it
 * stands for, wherever it has moved, so position alone never decides a class.
 */
export function encodeListEdit(
  codec: Codec,
  values: readonly Value[],
  stored: readonly Uint8Array[],
  siblings: readonly Uint8Array[] = [],
): Uint8Array[] {
  const editor = new Editor(codec, [stored, siblings]);
  const elements = stored.map((bytes) => decodeStored(codec, bytes));
  return matchElements(values, elements).map((match, index) =>
    atPath(index, () => editor.encode(values[index], elements[match ?? -1])),
  );
}

/** The bytes for a key that the snapshot does not hold yet. `siblings` are stored keys of the same type. */
export function encodeNewKey(codec: Codec, key: Value, siblings: readonly Uint8Array[]): Uint8Array {
  return expectCertainKey(codec, encodeEdit(codec, key, undefined, siblings));
}

/** Refuses a new key that the job may write with other bytes, and then not find. */
export function expectCertainKey(codec: Codec, bytes: Uint8Array): Uint8Array {
  const written = decode(codec, bytes);
  const doubt = codec.newKeyDoubt?.(written) ?? keyDoubt(codec.type, written);
  if (doubt !== undefined) throw new ValueError(doubt);
  return bytes;
}

/** Whether other stored values bear on an edit of this type: Kryo takes classes from them, a supplied codec proof. */
export function usesSiblings(type: ValueType): boolean {
  // A type that Kryo writes has many forms, and is named by its class.
  return hasSuppliedPart(type) || findType(type, ({ manyForms, name }) => manyForms && name) !== undefined;
}

function decodeStored(codec: Codec, bytes: Uint8Array): StoredBytes {
  return { bytes, plain: decode(codec, bytes), exact: decode(codec, bytes, "exact") };
}

export function encodesBack(codec: Codec, bytes: Uint8Array, exact = decode(codec, bytes, "exact")): boolean {
  try {
    return equalBytes(encode(codec, exact), bytes);
  } catch (error) {
    if (error instanceof ValueError) return false;
    throw error;
  }
}

class Editor {
  private readonly isSupplied: boolean;
  private decoded?: { siblings: StoredBytes[]; examples: Place["examples"] };
  private byValue?: Map<string, Uint8Array>;

  /** `groups` of other stored values, from the nearest outwards. */
  constructor(
    private readonly codec: Codec,
    private readonly groups: readonly (readonly Uint8Array[])[],
  ) {
    this.isSupplied = hasSuppliedPart(codec.type);
  }

  encode(value: Value, own: StoredBytes | undefined): Uint8Array {
    const { codec } = this;
    if (own && sameValue(own.plain, value)) return own.bytes;
    const { level, reason = "" } = supportOf(codec.type);
    if (level !== "editable") {
      this.byValue ??= new Map(this.others().siblings.map(({ plain, bytes }) => [valueIdentity(plain), bytes]));
      const copy = this.byValue.get(valueIdentity(value));
      if (copy) return copy;
      throw new ValueError(`this state is ${level}. ${reason.replace(/\.$/, "")}`);
    }
    const needsOthers = usesSiblings(codec.type) || hasOpaquePart(value);
    const carried = new Carrier(this.isSupplied).carry(value, {
      own,
      examples: needsOthers ? this.others().examples : [],
    });
    this.expectProven(own);
    const bytes = encode(codec, carried);
    const readBack = decode(codec, bytes, "plain", (error) => {
      throw new ValueError(`the new value would not read back: ${error.problem}`);
    });
    if (hasOpaquePart(readBack) && !hasOpaquePart(value)) throw new ValueError("the new value would not read back");
    return bytes;
  }

  private expectProven(own: StoredBytes | undefined): void {
    const fits = ({ bytes, exact }: StoredBytes): boolean => encodesBack(this.codec, bytes, exact);
    if (own && !fits(own)) throw new ValueError(`the stored value ${NO_ROUND_TRIP}`);
    const witnesses = !own && this.isSupplied ? this.others().siblings : [];
    if (witnesses.length > 0 && !witnesses.some(fits)) throw new ValueError(`what this state holds ${NO_ROUND_TRIP}`);
  }

  private others(): NonNullable<Editor["decoded"]> {
    if (!this.decoded) {
      const groups = this.groups.map((group) => group.map((bytes) => decodeStored(this.codec, bytes)));
      this.decoded = { siblings: groups.flat(), examples: groups.flatMap(examplesOf) };
    }
    return this.decoded;
  }
}
