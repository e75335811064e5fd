import type { ByteReader } from "../../bytes/reader";
import type { ByteWriter } from "../../bytes/writer";
import { doubleValue, expectBoolean, expectDouble, expectFloat, expectInt, expectLong } from "../../values/expect";
import { expectString, floatValue } from "../../values/expect";
import type { Value } from "../../values/value";
import { mismatch } from "../../values/value-error";
import { bytesValue, expectBytes } from "../binary";
import { writeValue, type Codec } from "../codec";
import { readFlinkString, stringCodec } from "../flink/string";

// What a plug-in reads from and writes to. The names are those of Flink's DataInputView and DataOutputView, so that
// a serializer can be ported line by line. Values are in their JSON forms, and every write checks its range.

export class DataInput {
  readonly #input: ByteReader;

  constructor(input: ByteReader) {
    this.#input = input;
  }

  readBoolean(): boolean {
    return this.#input.bool();
  }

  readByte(): number {
    return this.#input.int8();
  }

  readShort(): number {
    return this.#input.int16();
  }

  readInt(): number {
    return this.#input.int32();
  }

  readLong(): bigint {
    return this.#input.int64();
  }

  readFloat(): Value {
    return floatValue(this.#input.float32());
  }

  readDouble(): Value {
    return doubleValue(this.#input.float64());
  }

  readVarint(): number {
    return this.#input.varint();
  }

  readUTF(): string {
    return this.#input.utf();
  }

  /** Flink: StringValue.readString. */
  readString(): string | null {
    return readFlinkString(this.#input);
  }

  readBytes(length: number): Value {
    return bytesValue(this.#input.borrow(length));
  }

  /** With one of the serializers that a composite snapshot nests. */
  readNested(nested: Codec): Value {
    return nested.read(this.#input);
  }
}

export class DataOutput {
  readonly #output: ByteWriter;

  constructor(output: ByteWriter) {
    this.#output = output;
  }

  writeBoolean(value: Value): void {
    this.#output.bool(expectBoolean(value));
  }

  writeByte(value: Value): void {
    this.#output.int8(expectInt(value, 8));
  }

  writeShort(value: Value): void {
    this.#output.int16(expectInt(value, 16));
  }

  writeInt(value: Value): void {
    this.#output.int32(expectInt(value));
  }

  writeLong(value: Value): void {
    this.#output.int64(expectLong(value));
  }

  writeFloat(value: Value): void {
    this.#output.float32(expectFloat(value));
  }

  writeDouble(value: Value): void {
    this.#output.float64(expectDouble(value));
  }

  writeVarint(value: Value): void {
    const number = Number(expectLong(value));
    if (number < 0 || !Number.isSafeInteger(number)) throw mismatch("a whole number from 0 to 2^53 - 1", value);
    this.#output.varint(number);
  }

  writeUTF(value: Value): void {
    this.#output.utf(expectString(value));
  }

  writeString(value: Value): void {
    stringCodec.write(this.#output, value);
  }

  writeBytes(value: Value | Uint8Array): void {
    this.#output.bytes(value instanceof Uint8Array ? value : expectBytes(value));
  }

  writeNested(nested: Codec, value: Value): void {
    writeValue(nested, this.#output, value);
  }
}
