import { equalBytes } from "../../bytes/bytes";
import { SavescopeError } from "../../bytes/errors";
import type { ByteReader } from "../../bytes/reader";
import { formatJson, parseJson } from "../../values/json";
import { describeType, type ValueType } from "../../values/type";
import { hasOpaquePart, type Value } from "../../values/value";
import { ValueError } from "../../values/value-error";
import { Undecodable, VARIABLE_LENGTH, type Codec, type Form } from "../codec";
import { opaqueCodec } from "../opaque";
import { asSupplied } from "../overrides";
import { decodeUtf8, expectUtf8 } from "../utf8";
import type { ViewSettings } from "./settings";

/** A way to see bytes whose end is known. */
export interface View {
  /** "UTF-8", "a shop.Order". */
  label: string;
  type: ValueType;
  /** Throws a SavescopeError if the bytes are something else. */
  decode(bytes: Uint8Array, form?: Form): Value;
  encode(value: Value): Uint8Array;
}

function strictUtf8(bytes: Uint8Array): string {
  const text = decodeUtf8(bytes);
  if (text === undefined) throw new SavescopeError({ problem: "it has bytes that UTF-8 does not allow" });
  return text;
}

export const utf8View: View = { label: "UTF-8", type: { kind: "string" }, decode: strictUtf8, encode: expectUtf8 };

export const jsonView: View = {
  label: "JSON",
  type: { kind: "dynamic", name: "JSON", nullable: true },
  decode(bytes) {
    const value = parseJson(strictUtf8(bytes));
    if (hasOpaquePart(value))
      throw new SavescopeError({ problem: 'it has a field "$opaque", which marks undecoded bytes' });
    return value;
  },
  encode: (value) => expectUtf8(formatJson(value)),
};

/** The state's values through a view. A byte[] has an int32 length; the settings say what an opaque value has. */
export function viewCodec(view: View, settings: ViewSettings, stored: ValueType): Codec {
  const isBytes = stored.kind === "bytes" && !stored.nullable;
  if (!isBytes && stored.kind !== "opaque") {
    const reason = `Only bytes and opaque values can be viewed as ${view.label}, and it holds ${describeType(stored)}. Remove the view.`;
    const refusal = opaqueCodec(stored.name, reason);
    return { ...refusal, type: asSupplied(refusal.type) };
  }
  const prefix = isBytes ? "int32" : (settings.prefix ?? "none");
  const header = Buffer.from(isBytes ? "" : (settings.header ?? "").replace(/\s/g, ""), "hex");
  const misfit = (cause: string): Undecodable =>
    new Undecodable(`It does not read as ${view.label}: ${cause}.`, stored.name);

  function readContent(input: ByteReader, isWhole: boolean): Uint8Array {
    if (prefix === "none" && !isWhole) throw misfit("it is something else, or needs a length prefix to tell its end");
    if (!equalBytes(input.borrow(header.length), header)) throw misfit("it starts with other bytes than the header");
    return input.borrow(prefix === "none" ? input.remaining : input[prefix]());
  }

  function readValue(input: ByteReader, isWhole: boolean, form?: Form): Value {
    let content: Uint8Array | undefined;
    try {
      content = readContent(input, isWhole);
      if (isWhole) input.expectEnd("the length that its prefix gives");
      return view.decode(content, form);
    } catch (error) {
      // Unless the value's end is known, the caller may have more bytes to offer.
      throw error instanceof SavescopeError && (content || isWhole) ? misfit(error.problem) : error;
    }
  }

  return {
    type: asSupplied(view.type),
    length: VARIABLE_LENGTH,
    read: (input, form) => readValue(input, false, form),
    readToEnd: (input, form) => readValue(input, true, form),
    skip: (input) => void readContent(input, false),
    write(output, value) {
      const content = view.encode(value);
      if (prefix === "uint16" && content.length > 0xffff) {
        throw new ValueError(`it takes ${content.length} bytes, and its length prefix allows 65,535`);
      }
      output.bytes(header);
      if (prefix !== "none") output[prefix](content.length);
      output.bytes(content);
    },
  };
}
