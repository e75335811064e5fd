import { isUtf8 } from "node:buffer";
import { asBuffer } from "../bytes/bytes";
import { expectString } from "../values/expect";
import type { Value } from "../values/value";
import { ValueError } from "../values/value-error";

/** Plain UTF-8. Undefined if the bytes are anything else. */
export function decodeUtf8(bytes: Uint8Array): string | undefined {
  const text = asBuffer(bytes).toString("utf8");
  return text.includes("\ufffd") && !isUtf8(bytes) ? undefined : text;
}

export function expectUtf8(value: Value): Uint8Array {
  const text = expectString(value);
  if (/\p{Surrogate}/u.test(text)) throw new ValueError("the text has half a surrogate pair, which UTF-8 cannot hold");
  return Buffer.from(text, "utf8");
}
