import { decodeUtf8 } from "../codecs/utf8";

const SHORTEST_RUN = 4;
const FIRST_PRINTABLE = 0x20;

function isAscii(byte: number): boolean {
  return byte >= FIRST_PRINTABLE && byte < 0x7f;
}

/** The text that a uint16 length at `at` announces. A first byte that is itself text is no length. */
function announcedText(bytes: Uint8Array, at: number): { text: string; end: number } | undefined {
  const end = at + 2 + ((bytes[at] << 8) | bytes[at + 1]);
  if (bytes[at] >= FIRST_PRINTABLE || end > bytes.length) return undefined;
  for (let index = at + 2; index < end; index++) if (bytes[index] < FIRST_PRINTABLE) return undefined;
  const text = decodeUtf8(bytes.subarray(at + 2, end));
  return text && /[\p{L}\d]/u.test(text) && !/\p{Cc}/u.test(text) ? { text, end } : undefined;
}

/** The text in bytes of unknown layout: whole strings where a length precedes them, and other runs of ASCII. */
export function stringsIn(bytes: Uint8Array): string[] {
  const found: string[] = [];
  for (let at = 0; at < bytes.length;) {
    const announced = announcedText(bytes, at);
    if (announced) {
      found.push(announced.text);
      at = announced.end;
      continue;
    }
    const start = at;
    while (isAscii(bytes[at])) at++;
    if (at - start >= SHORTEST_RUN) found.push(decodeUtf8(bytes.subarray(start, at)) ?? "");
    if (at === start) at++;
  }
  return found;
}
