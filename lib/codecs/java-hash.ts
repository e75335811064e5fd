// The hashCode of the JDK's own classes. All of it wraps at 32 bits.

const scratch = new DataView(new ArrayBuffer(8));

/** The step that most hashCode methods repeat. */
export function combineHash(hash: number, next: number, multiplier = 31): number {
  return (Math.imul(hash, multiplier) + next) | 0;
}

export function booleanHash(value: boolean): number {
  return value ? 1231 : 1237;
}

export function longHash(value: bigint): number {
  return Number(BigInt.asIntN(32, value ^ (value >> 32n)));
}

export function floatHash(value: number): number {
  scratch.setFloat32(0, value);
  return Number.isNaN(value) ? 0x7fc00000 : scratch.getInt32(0);
}

export function doubleHash(value: number): number {
  scratch.setFloat64(0, value);
  return Number.isNaN(value) ? 0x7ff80000 : scratch.getInt32(0) ^ scratch.getInt32(4);
}

export function stringHash(text: string): number {
  let hash = 0;
  for (let index = 0; index < text.length; index++) hash = combineHash(hash, text.charCodeAt(index));
  return hash;
}
