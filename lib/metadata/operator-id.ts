import { murmur128 } from "../bytes/murmur";

/** The ID that Flink gives an operator with this UID. Flink: StreamGraphHasherV2. The browser runs this too. */
export function operatorHash(uid: string): string {
  const hash = murmur128(new TextEncoder().encode(uid));
  return Array.from(hash, (byte) => byte.toString(16).padStart(2, "0")).join("");
}

export function isOperatorHash(text: string): boolean {
  return /^[0-9a-f]{32}$/i.test(text);
}
