import type { Value } from "../values/value";
import { mismatch } from "../values/value-error";

export const UUID_PATTERN = /^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/i;

export function formatUuid(high: bigint, low: bigint): string {
  const digits = [high, low].map((half) => BigInt.asUintN(64, half).toString(16).padStart(16, "0")).join("");
  return digits.replace(/^(.{8})(.{4})(.{4})(.{4})/, "$1-$2-$3-$4-");
}

export function expectUuid(value: Value): [high: bigint, low: bigint] {
  if (typeof value !== "string" || !UUID_PATTERN.test(value))
    throw mismatch("a UUID, as 8-4-4-4-12 hex digits,", value);
  const bits = BigInt(`0x${value.replaceAll("-", "")}`);
  return [BigInt.asIntN(64, bits >> 64n), BigInt.asIntN(64, bits)];
}
