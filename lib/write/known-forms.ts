import type { Codec } from "../codecs/codec";
import { encodeNewKey } from "../codecs/edit";
import { decode } from "../codecs/whole";
import { hasOneForm } from "../tables/find-keys";
import { valueIdentity } from "../values/identity";
import type { Value } from "../values/value";
import { someSiblings } from "./siblings";

/** Encodes what Flink compares as bytes, such as windows and map keys, so that one that is stored keeps its form. */
export class KnownForms {
  private readonly byValue = new Map<string, Uint8Array>();
  private readonly siblings: Uint8Array[] = [];
  private readonly hasOneForm: boolean;

  constructor(
    private readonly codec: Codec,
    stored: () => readonly Uint8Array[],
  ) {
    this.hasOneForm = hasOneForm(codec);
    if (this.hasOneForm) return;
    const forms = stored();
    this.siblings = someSiblings(forms);
    for (const bytes of forms) this.learn(bytes);
  }

  /** Gives the form that is known for the value that these bytes hold. */
  learn(bytes: Uint8Array): Uint8Array {
    if (this.hasOneForm) return bytes;
    const identity = valueIdentity(decode(this.codec, bytes));
    const known = this.byValue.get(identity) ?? bytes;
    this.byValue.set(identity, known);
    return known;
  }

  encode(value: Value): Uint8Array {
    return this.byValue.get(valueIdentity(value)) ?? this.learn(encodeNewKey(this.codec, value, this.siblings));
  }
}
