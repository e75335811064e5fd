import { usesSiblings } from "../../codecs/edit";
import type { Codec } from "../../codecs/codec";
import { keyDoubt } from "../../codecs/key-doubt";
import { decode, encode } from "../../codecs/whole";
import type { SourceRow } from "../../sql/import/model";
import { hasOneForm } from "../../tables/find-keys";
import { hasOpaquePart, type Value } from "../../values/value";
import { mismatch, ValueError } from "../../values/value-error";
import { KnownForms } from "../known-forms";
import { readChecked, type Filler } from "./matcher";

/** Encodes windows, or the keys of a map's entries: what Flink compares as bytes. */
export function partEncoder(codec: Codec): (value: Value) => Uint8Array {
  if (!hasOneForm(codec) || usesSiblings(codec.type)) {
    const forms = new KnownForms(codec, () => []);
    return (value) => forms.encode(value);
  }
  return (value) => {
    if (hasOpaquePart(value)) throw new ValueError("opaque bytes can only stay as they are stored");
    const bytes = encode(codec, value);
    const doubt = typeof value === "object" ? keyDoubt(codec.type, decode(codec, bytes)) : undefined;
    if (doubt) throw new ValueError(doubt);
    return bytes;
  };
}

/** Gives the namespace of a row. With no filler, that is the one of state without windows. */
export function namespaceReader(codec: Codec, filler: Filler | undefined): (row: SourceRow) => Uint8Array {
  if (!filler) {
    const none = encode(codec, null);
    return () => none;
  }
  const encodeWindow = partEncoder(codec);
  return (row) =>
    readChecked(filler, row, (window) => {
      if (window === null) throw mismatch("a window", window);
      return encodeWindow(window);
    });
}
