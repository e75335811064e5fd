import type { Codec } from "../codecs/codec";
import { encodeEdit } from "../codecs/edit";
import { decode } from "../codecs/whole";
import { valueIdentity } from "../values/identity";
import type { Value } from "../values/value";

const SIBLINGS_CONSULTED = 50;

export function someSiblings(stored: readonly Uint8Array[]): Uint8Array[] {
  return stored.slice(0, SIBLINGS_CONSULTED);
}

/** Encodes the items of a list that replaces `stored`. An item that is still there keeps its bytes, even if it moved. */
export class ItemEncoder {
  private readonly byValue = new Map<string, Uint8Array[]>();
  private readonly siblings: Uint8Array[];

  constructor(
    private readonly codec: Codec,
    stored: readonly Uint8Array[],
  ) {
    this.siblings = someSiblings(stored);
    for (const bytes of stored.toReversed()) {
      const identity = valueIdentity(decode(codec, bytes));
      const equals = this.byValue.get(identity) ?? [];
      equals.push(bytes);
      this.byValue.set(identity, equals);
    }
  }

  /** `replaced` is the stored item whose place this one takes, if that is clear. */
  encode(item: Value, replaced?: Uint8Array): Uint8Array {
    const equals = this.byValue.get(valueIdentity(item));
    // Items that read alike may differ in their bytes, so each is used once, in order, and the last for any extra.
    const kept = equals && equals.length > 1 ? equals.pop() : equals?.[0];
    return kept ?? encodeEdit(this.codec, item, replaced, this.siblings);
  }
}
