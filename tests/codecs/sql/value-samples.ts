// Random values in their JSON forms, made without the library's own formatting.
import fc from "fast-check";

const fraction = (text: string) => text.replace(".000", "");
const moments = fc.date({ min: new Date("0001-01-01Z"), max: new Date("9999-12-31Z"), noInvalidDate: true });

export const texts = fc.string({ unit: "binary", maxLength: 12 });
export const longs = fc.bigInt({ min: -(2n ** 63n), max: 2n ** 63n - 1n });
export const doubles = fc.double().map((double) => (Number.isFinite(double) ? double : String(double)));
export const floats = fc.integer({ min: -9999, max: 9999 }).map((quarters) => quarters / 4);
export const instants = moments.map((date) => fraction(date.toISOString()));
export const dates = moments.map((date) => date.toISOString().slice(0, 10));
export const times = moments.map((date) => fraction(date.toISOString().slice(11, -1)));
export const fineDateTimes = moments.map((date) => date.toISOString().replace("Z", "000007"));

export function bytes(minLength = 0, maxLength = 12) {
  return fc.uint8Array({ minLength, maxLength }).map((array) => ({ $bytes: Buffer.from(array).toString("base64") }));
}

/** With two digits after the point. */
export function decimals(precision: number) {
  const limit = 10n ** BigInt(precision) - 1n;
  return fc.bigInt({ min: -limit, max: limit }).map((unscaled) => {
    const digits = String(unscaled < 0n ? -unscaled : unscaled).padStart(3, "0");
    return `${unscaled < 0n ? "-" : ""}${digits.slice(0, -2)}.${digits.slice(-2)}`;
  });
}

export function numbered<T>(fields: T[]): Record<string, T> {
  return Object.fromEntries(fields.map((field, index) => [`f${index}`, field]));
}
