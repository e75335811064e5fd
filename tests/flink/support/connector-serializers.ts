import { expect } from "vitest";
import { fromBase64, toBase64 } from "@/lib/bytes/bytes";
import { bytesOf } from "@/lib/bytes/writer";
import { encode } from "@/lib/codecs/whole";
import { provenValue, type Format } from "@/lib/connectors/format";
import { KAFKA_ENUMERATORS } from "@/lib/connectors/kafka/source";
import { SAMPLES } from "../../connectors/samples";
import { SERIALIZERS_JOB } from "./connectors";
import { type Flink, last } from "./flink";

/** A coordinator puts its own version, 1, before what the enumerator's serializer wrote. */
const PREFIX = Uint8Array.of(0, 0, 0, 1);

function read({ role, codec }: Format, blob: Uint8Array) {
  return provenValue(codec, role === "enumerator" ? Buffer.concat([PREFIX, blob]) : blob);
}

/** Each sample is written by us, read and written again by its connector on Flink 1.20, and read by us. */
export async function expectSerializersToAgree(flink: Flink): Promise<void> {
  const blobs = SAMPLES.map(({ name, by, format, value }) => {
    const bytes = encode(format.codec, value).subarray(format.role === "enumerator" ? PREFIX.length : 0);
    return { name, by, bytes: toBase64(bytes) };
  });
  const report = last((await flink.call(SERIALIZERS_JOB, { steps: [{ report: blobs }] })).reports);
  const bytesIn = ([row]: object[]) => fromBase64((row as { bytes: { $bytes: string } }).bytes.$bytes) as Uint8Array;
  for (const { name, format, value, upgraded = { format, value } } of SAMPLES) {
    expect.soft(read(upgraded.format, bytesIn(report.again[name])), name).toEqual(upgraded.value);
  }

  const oldest = bytesOf((output) => {
    output.int32(0);
    output.sizedBytes(bytesIn(report.written["kafka-enumerator-0"]));
  });
  expect(read(KAFKA_ENUMERATORS[0], oldest)).toEqual(
    SAMPLES.find(({ format }) => format === KAFKA_ENUMERATORS[0])?.value,
  );
}
