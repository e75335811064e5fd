/** Java's DataOutput.writeUTF: each UTF-16 unit takes one to three bytes, and NUL is `c0 80`. */
export function encodeModifiedUtf8(text: string): Uint8Array {
  const bytes: number[] = [];
  for (let index = 0; index < text.length; index++) {
    const unit = text.charCodeAt(index);
    if (unit > 0 && unit < 0x80) bytes.push(unit);
    else if (unit < 0x800) bytes.push(0xc0 | (unit >> 6), 0x80 | (unit & 0x3f));
    else bytes.push(0xe0 | (unit >> 12), 0x80 | ((unit >> 6) & 0x3f), 0x80 | (unit & 0x3f));
  }
  return Uint8Array.from(bytes);
}

/** Undefined where Java would throw UTFDataFormatException. */
export function decodeModifiedUtf8(bytes: Uint8Array): string | undefined {
  let text = "";
  for (let index = 0; index < bytes.length;) {
    const first = bytes[index++];
    const following = first < 0x80 ? 0 : first >> 5 === 0b110 ? 1 : first >> 4 === 0b1110 ? 2 : -1;
    if (following < 0 || index + following > bytes.length) return undefined;
    let unit = following === 0 ? first : first & (0x3f >> following);
    for (const end = index + following; index < end; index++) {
      if (bytes[index] >> 6 !== 0b10) return undefined;
      unit = (unit << 6) | (bytes[index] & 0x3f);
    }
    text += String.fromCharCode(unit);
  }
  return text;
}
