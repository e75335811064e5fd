import { SavescopeError } from "./errors";

/** The text of a file as editors save it: UTF-8 or UTF-16, with or without a byte-order mark. */
export function decodeTextFile(bytes: Uint8Array, file?: string): string {
  const [first, second] = bytes;
  // Such files start with an ASCII character, so a zero byte gives UTF-16 away where there is no mark.
  const isLittle = (first === 0xff && second === 0xfe) || (first !== 0 && second === 0);
  const isBig = (first === 0xfe && second === 0xff) || (first === 0 && second !== 0);
  try {
    return new TextDecoder(isLittle ? "utf-16le" : isBig ? "utf-16be" : "utf-8", { fatal: true }).decode(bytes);
  } catch {
    throw new SavescopeError({ file, problem: "this is not text in UTF-8 or UTF-16", remedy: "Save it as UTF-8." });
  }
}
