// Keys and values are short: a call to native code costs more than they do, and a loop goes faster by words than by bytes.

const LONGEST_LOOP = 256;

export function copyWords(from: DataView, start: number, to: DataView, at: number, length: number): void {
  if (length < 4) {
    for (let index = 0; index < length; index++) to.setUint8(at + index, from.getUint8(start + index));
  } else if (length <= LONGEST_LOOP) {
    const last = length - 4;
    for (let index = 0; index < last; index += 4) to.setInt32(at + index, from.getInt32(start + index, true), true);
    to.setInt32(at + last, from.getInt32(start + last, true), true);
  } else {
    new Uint8Array(to.buffer, to.byteOffset + at, length).set(
      new Uint8Array(from.buffer, from.byteOffset + start, length),
    );
  }
}

/** As `compareBytes` would. The first key starts at 0. */
export function compareWords(a: DataView, aLength: number, b: DataView, bStart: number, bLength: number): number {
  const shared = aLength < bLength ? aLength : bLength;
  let index = 0;
  while (index + 4 <= shared && a.getInt32(index, true) === b.getInt32(bStart + index, true)) index += 4;
  for (; index < shared; index++) {
    const difference = a.getUint8(index) - b.getUint8(bStart + index);
    if (difference !== 0) return difference;
  }
  return aLength - bLength;
}
