import { asBuffer } from "../bytes/bytes";
import { bytesOf } from "../bytes/writer";
import { snapshotReader } from "./registry";
import { NESTED_MAGIC } from "./snapshot";

// The body of a snapshot has no length. For a class that we do not know, these are the places where it may end.

export const CLASS_NAME = /^(?![A-Z_]+_SERIALIZER$)[\p{L}_$][\p{L}\d_$]*(\.[\p{L}_$][\p{L}\d_$]*)*$/u;
/** Two letters of text read as a length of over 2,300, so a bound keeps text from passing for a name. */
const LONGEST_NAME = 2000;
const NESTED_MARK = bytesOf((output) => [NESTED_MAGIC, 1].forEach((value) => output.int32(value)));
/** The end of a serializer's role, and the start of its snapshot. No body reaches past one. */
const ROLE_MARK = Buffer.from("_SERIALIZER\0\0\0\x02", "latin1");

export interface BodyEnd {
  at: number;
  /** What ends here is a composite snapshot's own part, and its nested snapshots follow. */
  hasNested?: boolean;
}

/** The likeliest first. `thorough` adds the places that nothing speaks for. */
export function possibleEnds(bytes: Uint8Array, start: number, isComposite: boolean, thorough: boolean): BodyEnd[] {
  const data = asBuffer(bytes);
  const nextRole = data.indexOf(ROLE_MARK, start);
  const limit = nextRole < 0 ? data.length : nextRole;
  const [nested, sure, unknownClass, named, others]: BodyEnd[][] = [[], [], [], [], []];
  for (let at = start; at <= limit; at++) {
    const name = shortNameAt(data, at);
    if (isComposite && data[at + 1] === NESTED_MARK[1] && data.subarray(at, at + 8).equals(NESTED_MARK)) {
      nested.push({ at, hasNested: true });
    } else if (
      snapshotReader(name) ||
      name.endsWith("_SERIALIZER") ||
      startsState(data, at) ||
      startsState(data, at + 2) ||
      endsHeader(data, at)
    ) {
      sure.push({ at });
    } else if (CLASS_NAME.test(name)) {
      unknownClass.push({ at });
    } else if (thorough) {
      (/^[ -~]+$/.test(name) || at === data.length ? named : others).push({ at });
    }
  }
  return [...nested, ...sure, ...unknownClass, ...named, ...others];
}

function shortNameAt(data: Buffer, at: number): string {
  const length = at + 2 <= data.length ? data.readUInt16BE(at) : 0;
  return length > 0 && length <= LONGEST_NAME && data[at + 2] > 0x20
    ? data.toString("utf8", at + 2, at + 2 + length)
    : "";
}

/** utf name, int32 kind, int32 count of options, and then an option's name or, with none, a count of serializers. */
function startsState(data: Buffer, at: number): boolean {
  const kindAt = at + 2 <= data.length ? at + 2 + data.readUInt16BE(at) : Infinity;
  if (kindAt - at > LONGEST_NAME || kindAt + 14 > data.length || data.readUInt32BE(kindAt) > 4) return false;
  const options = data.readUInt32BE(kindAt + 4);
  return options <= 8 && /^[A-Z_]+$/.test(shortNameAt(data, kindAt + (options > 0 ? 8 : 12)));
}

/** Operator state may go on with a count of no broadcast states, and with snappy's identifier. */
function endsHeader(data: Buffer, at: number): boolean {
  const endsAt = (end: number): boolean =>
    end === data.length || (data[end] === 0xff && data.toString("latin1", end + 4, end + 10) === "sNaPpY");
  return endsAt(at) || endsAt(at + 2);
}
