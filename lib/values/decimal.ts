import type { Value } from "./value";
import { mismatch } from "./value-error";

/** Java's BigDecimal: `unscaled` divided by ten to the power of `scale`. */
export interface Decimal {
  unscaled: bigint;
  scale: number;
}

// A scale may be two billion, and plain notation would spell out every zero.
const MOST_ZEROS = 1000;
const DECIMAL = /^([+-]?)(?=\.?\d)(\d*)(?:\.(\d*))?(?:[eE]([+-]?\d{1,12}))?$/;

/** Plain notation with the scale kept. Where that cannot be done, Java's scientific notation, as in `1.2E+3`. */
export function formatDecimal({ unscaled, scale }: Decimal): string {
  const sign = unscaled < 0n ? "-" : "";
  const digits = String(unscaled).slice(sign.length);
  if (scale === 0) return sign + digits;
  if (scale > 0 && scale - digits.length <= MOST_ZEROS) {
    const padded = digits.padStart(scale + 1, "0");
    return `${sign}${padded.slice(0, -scale)}.${padded.slice(-scale)}`;
  }
  const exponent = digits.length - 1 - scale;
  return `${sign}${digits[0]}${digits.length > 1 ? "." : ""}${digits.slice(1)}E${exponent > 0 ? "+" : ""}${exponent}`;
}

/** A bare number is refused: JSON has rounded it, and has made 12 of 12.00, which in Java is another value. */
export function expectDecimal(value: Value): Decimal {
  const match = typeof value === "string" ? DECIMAL.exec(value) : null;
  if (!match) throw mismatch('a decimal in a string, such as "12.50",', value);
  const [, sign, whole, fraction = "", exponent = "0"] = match;
  const scale = fraction.length - Number(exponent);
  if (scale !== (scale | 0)) throw mismatch("a decimal whose scale fits in 32 bits", value);
  return { unscaled: BigInt(sign + whole + fraction), scale };
}

/** The unscaled value at another scale. Undefined if digits would be lost, or the two scales are very far apart. */
export function rescale({ unscaled, scale }: Decimal, newScale: number): bigint | undefined {
  if (unscaled === 0n) return 0n;
  if (Math.abs(newScale - scale) > MOST_ZEROS) return undefined;
  const factor = 10n ** BigInt(Math.abs(newScale - scale));
  if (newScale >= scale) return unscaled * factor;
  return unscaled % factor === 0n ? unscaled / factor : undefined;
}

/** Big-endian, as Java's `new BigInteger(bytes)`. No bytes are zero. */
export function fromTwosComplement(bytes: Uint8Array): bigint {
  let hex = "0x0";
  for (const byte of bytes) hex += byte.toString(16).padStart(2, "0");
  return BigInt.asIntN(8 * bytes.length, BigInt(hex));
}

/** The fewest bytes that hold the value and its sign, as Java's `toByteArray`. */
export function toTwosComplement(value: bigint): Uint8Array {
  const magnitude = (value < 0n ? ~value : value).toString(16);
  const length = (magnitude.length + (magnitude[0] >= "8" ? 2 : 1)) >> 1;
  const hex = BigInt.asUintN(8 * length, value)
    .toString(16)
    .padStart(2 * length, "0");
  return Uint8Array.from({ length }, (_, index) => parseInt(hex.slice(2 * index, 2 * index + 2), 16));
}
