// What binary rows and binary arrays share, all little-endian. Flink: AbstractBinaryWriter.
//
//   null bits      one for each cell, low bit first
//   slots          one for each cell
//   variable part  what the slots point to, each item padded with zeros to 8 bytes
//
// A pointer is uint32 size, uint32 offset from the start of this row or array.
import { toHex } from "../../bytes/bytes";
import { ByteReader } from "../../bytes/reader";
import { ByteWriter, bytesOf } from "../../bytes/writer";
import { isOpaque, type Value } from "../../values/value";
import { mismatch, ValueError } from "../../values/value-error";
import { expectBase64 } from "../binary";
import type { Codec, Form } from "../codec";
import { isTagged } from "../stored-form";

/** A value whose size is kept elsewhere: `read` is given its bytes and no others. */
export type Content = Pick<Codec, "type" | "read" | "write">;

/** One logical type as a field of a row or an element of an array. */
export interface Cell extends Content {
  /**
   * slot:      the content is in the slot
   * short:     up to 7 bytes are in the slot, whose last byte is 0x80 | size; more are behind a pointer
   * pointer:   always behind a pointer
   * decimal:   behind a pointer, in a space of 16 bytes
   * timestamp: the content is int64 milliseconds, int32 nanoseconds; the latter stand in the pointer for the size
   */
  storage: "slot" | "short" | "pointer" | "decimal" | "timestamp";
  /** The size of its slot in an array. In a row, every slot takes 8 bytes. */
  width: number;
  /** Whether SQL's null is allowed. `type.nullable` may also come from a RAW's own serializer. */
  takesNull: boolean;
  /** Whether null takes space in the variable part, as it does in the rows that generated code builds. */
  reservesForNull?: boolean;
  /** What the type declares, though Flink does not hold stored values to it. Gives the wanted value, if it differs. */
  breach?(value: Value): string | undefined;
}

const RESERVED_SPACE = { slot: 0, short: 0, pointer: 0, decimal: 16, timestamp: 8 };
const SHORT_MARK = 0x80;

// The exact form of a cell that `write` would store in another way, or refuse, is `{$form, value}`.
const RESERVED_NULL = "reserved null";
const BARE_NULL = "bare null";
const NULL_IN_RAW = "null in raw";
const UNDECLARED = "undeclared";
const NAN_BITS = /^bits ([\da-f]{8}|[\da-f]{16})$/;

export function padded(size: number): number {
  return Math.ceil(size / 8) * 8;
}

/** A row keeps a NaN's bits as the processor made them, and some operators compare rows as bytes. */
function storedNaN(cell: Cell, value: Value, form = ""): Uint8Array | undefined {
  const bits = Buffer.from(NAN_BITS.exec(form)?.[1] ?? "", "hex");
  const isSlot = cell.storage === "slot" && bits.length === cell.width;
  return value === "NaN" && isSlot && cell.read(new ByteReader(bits)) === "NaN" ? bits : undefined;
}

export class SectionReader {
  private spaceLeft: number;

  /** `input` holds one row or array, whose null bits start at bit `firstNullBit`. */
  constructor(
    private readonly input: ByteReader,
    private readonly firstNullBit: number,
    private readonly fixedSize: number,
  ) {
    this.spaceLeft = input.data.length - fixedSize;
    if (this.spaceLeft < 0) throw input.fault("a SQL row or array is too short for its fields");
  }

  isNull(index: number): boolean {
    const bit = this.firstNullBit + index;
    return (this.input.data[bit >>> 3] & (1 << (bit & 7))) !== 0;
  }

  cell(cell: Cell, index: number, slot: number, form?: Form): Value {
    if (this.isNull(index)) return form === "exact" ? this.exactNull(cell, slot) : null;
    const value = cell.read(this.content(cell, slot), form);
    if (form !== "exact" || isOpaque(value)) return value;
    if (value === null) return cell.takesNull ? { $form: NULL_IN_RAW, value } : value;
    if (value === "NaN" && cell.storage === "slot") return { $form: `bits ${toHex(this.input.since(slot))}`, value };
    return cell.breach?.(value) ? { $form: UNDECLARED, value } : value;
  }

  private exactNull(cell: Cell, slot: number): Value {
    const isReserved = RESERVED_SPACE[cell.storage] > 0 && this.input.data.subarray(slot, slot + 8).some(Boolean);
    if (cell.takesNull && isReserved === Boolean(cell.reservesForNull)) return null;
    return { $form: isReserved ? RESERVED_NULL : BARE_NULL, value: null };
  }

  private content({ storage }: Cell, slot: number): ByteReader {
    const { input } = this;
    input.position = slot;
    if (storage === "slot") return input;
    const last = input.data[slot + 7];
    if (storage === "short" && last >= SHORT_MARK) {
      if (last > SHORT_MARK + 7) throw input.fault("a short SQL string does not fit its slot");
      return input.frame(last - SHORT_MARK);
    }
    const size = input.int32LE();
    const offset = input.int32LE();
    if (storage !== "timestamp") return this.pointedTo(offset, size);
    const millis = this.pointedTo(offset, 8).data;
    return new ByteReader(Uint8Array.of(...millis, ...input.data.subarray(slot, slot + 4)), input.file, input.offset);
  }

  private pointedTo(offset: number, size: number): ByteReader {
    // Pointers that shared their bytes could make a small row read as a huge one.
    this.spaceLeft -= size;
    if (size < 0 || this.spaceLeft < 0 || offset < this.fixedSize || offset + size > this.input.data.length) {
      throw this.input.fault("a field of a SQL row points outside the row");
    }
    this.input.position = offset;
    return this.input.frame(size);
  }
}

export class SectionWriter {
  readonly fixed: Uint8Array;
  private readonly variable = new ByteWriter();

  constructor(
    private readonly firstNullBit: number,
    fixedSize: number,
  ) {
    this.fixed = new Uint8Array(fixedSize);
  }

  cell(cell: Cell, index: number, slot: number, given: Value): void {
    const [form, value] = isTagged("$form", given) ? [given.$form, given.value] : [undefined, given];
    if (value === null) {
      if (form === RESERVED_NULL || form === BARE_NULL) return this.null(cell, index, slot, form === RESERVED_NULL);
      if (cell.takesNull && form !== NULL_IN_RAW) return this.null(cell, index, slot, cell.reservesForNull);
      if (!cell.type.nullable) throw mismatch("a value, as the type is NOT NULL,", value);
    }
    if (isOpaque(value)) return this.content(cell, slot, expectBase64(value.$opaque));
    const content = storedNaN(cell, value, form) ?? bytesOf((output) => cell.write(output, value));
    const wanted = form === UNDECLARED ? undefined : cell.breach?.(value);
    if (wanted) throw mismatch(wanted, value);
    this.content(cell, slot, content);
  }

  finish(output: ByteWriter): void {
    output.bytes(this.fixed);
    output.bytes(this.variable.view());
  }

  private null({ storage }: Cell, index: number, slot: number, isReserved = false): void {
    const bit = this.firstNullBit + index;
    this.fixed[bit >>> 3] |= 1 << (bit & 7);
    if (isReserved && RESERVED_SPACE[storage] > 0) this.point(slot, 0, new Uint8Array(0), RESERVED_SPACE[storage]);
  }

  private content({ storage, width }: Cell, slot: number, content: Uint8Array): void {
    const { length } = content;
    if (storage === "slot" && length === width) {
      this.fixed.set(content, slot);
    } else if (storage === "short" && length < 8) {
      this.fixed.set(content, slot);
      this.fixed[slot + 7] = SHORT_MARK | length;
    } else if (storage === "short" || storage === "pointer") {
      this.point(slot, length, content, padded(length));
    } else if (storage === "decimal" && length <= RESERVED_SPACE.decimal) {
      this.point(slot, length, content, RESERVED_SPACE.decimal);
    } else if (storage === "timestamp" && length === 12) {
      this.point(slot, new ByteReader(content.subarray(8)).int32LE(), content.subarray(0, 8), 8);
    } else {
      throw new ValueError(`${length} bytes do not fit this field`);
    }
  }

  private point(slot: number, size: number, content: Uint8Array, space: number): void {
    const pointer = new DataView(this.fixed.buffer, slot);
    pointer.setInt32(0, size, true);
    pointer.setInt32(4, this.fixed.length + this.variable.length, true);
    this.variable.bytes(content);
    this.variable.zeros(space - content.length);
  }
}
