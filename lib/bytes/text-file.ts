import { SavescopeError } from "./errors";

/** UTF-8 or UTF-16, from the first two bytes of a file. */
export function guessEncoding([first, second]: Uint8Array): "utf-8" | "utf-16le" | "utf-16be" {
  // Such files start with an ASCII character, so a zero byte gives UTF-16 away where there is no mark.
  if ((first === 0xff && second === 0xfe) || (first !== 0 && second === 0)) return "utf-16le";
  return (first === 0xfe && second === 0xff) || (first === 0 && second !== 0) ? "utf-16be" : "utf-8";
}

/** The text of a file as editors save it: UTF-8 or UTF-16, with or without a byte-order mark. */
export function decodeTextFile(bytes: Uint8Array, file?: string): string {
  try {
    return new TextDecoder(guessEncoding(bytes), { fatal: true }).decode(bytes);
  } catch {
    throw new SavescopeError({ file, problem: "this is not text in UTF-8 or UTF-16", remedy: "Save it as UTF-8." });
  }
}
