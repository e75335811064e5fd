// Pieces of Java object streams, in hex.
import { fromHex } from "@/tests/support/hex";

export const utf = (text: string) => text.length.toString(16).padStart(4, "0") + Buffer.from(text).toString("hex");
export const reference = (handle: number) => `71 ${(0x7e0000 + handle).toString(16).padStart(8, "0")}`;
export const stream = (hex: string) => fromHex(`aced0005 ${hex}`);

/** Each field is its type letter and its name. The descriptor takes a handle, and so does each field that is an object. */
export function descriptor(name: string, flags: string, fields: string[], superclass = "70") {
  const described = fields.map((field) => {
    const letter = Buffer.from(field[0]).toString("hex");
    return letter + utf(field.slice(1)) + (field[0] === "L" ? `74 ${utf("Ljava/lang/Object;")}` : "");
  });
  return `72 ${utf(name)} 0000000000000001 ${flags} 000${fields.length} ${described.join("")} 78 ${superclass}`;
}
