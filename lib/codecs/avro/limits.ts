import type { ByteReader } from "../../bytes/reader";
import { ValueError } from "../../values/value-error";
import { Undecodable, type Codec } from "../codec";

const DEEPEST = 300;
const FREE_PARTS = 100_000;
const PARTS_PER_BYTE = 16;
const TOO_DEEP = new Undecodable(`The Avro value is nested more than ${DEEPEST} deep.`);

/**
 * Bounds the values of one schema. A recursive schema has no depth of its own, and nulls and empty records take no
 * bytes, so that a count could ask for any number of them.
 */
export class Limits {
  private depth = 0;
  private parts = 0;
  private start = 0;

  /** Counts one record, or one element of a collection. */
  count(input: ByteReader): void {
    if (++this.parts > FREE_PARTS + PARTS_PER_BYTE * (input.position - this.start)) {
      throw input.fault("an Avro value has far more parts than bytes");
    }
  }

  /** The codec of a record or a collection, within the limits. */
  nested(codec: Codec): Codec {
    return {
      type: codec.type,
      length: codec.length,
      read: (input, form) => this.reading(input, () => codec.read(input, form)),
      skip: (input) => this.reading(input, () => codec.skip(input)),
      write: (output, value) => {
        if (this.depth >= DEEPEST) throw new ValueError(`the value is nested more than ${DEEPEST} deep`);
        this.deeper(() => codec.write(output, value));
      },
    };
  }

  private reading<T>(input: ByteReader, work: () => T): T {
    if (this.depth >= DEEPEST) throw TOO_DEEP;
    if (this.depth === 0) [this.parts, this.start] = [0, input.position];
    this.count(input);
    return this.deeper(work);
  }

  private deeper<T>(work: () => T): T {
    this.depth++;
    try {
      return work();
    } finally {
      this.depth--;
    }
  }
}
