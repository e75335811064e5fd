import { FormatError, TruncatedError } from "../../bytes/errors";
import { readJavaStream } from "../../bytes/java-stream";
import type { JavaItem } from "../../bytes/java-stream-model";
import type { ByteReader } from "../../bytes/reader";
import { ValueError } from "../../values/value-error";
import { opaqueValue, Undecodable, VARIABLE_LENGTH, type Codec } from "../codec";
import { simple, type Family } from "../snapshot";
import { showJava } from "./show";

const REASON = "It is stored by Java serialization, which only the job's classes can write safely.";

function readObject(input: ByteReader): JavaItem {
  const start = input.position;
  try {
    return readJavaStream(input);
  } catch (error) {
    // Past the header, a class's own `writeObject` may have left the layout that the stream describes.
    const mayBeSound = error instanceof FormatError && !(error instanceof TruncatedError) && input.position > start + 4;
    throw mayBeSound ? new Undecodable(`Its Java object cannot be followed: ${error.problem}.`) : error;
  }
}

/** Flink: JavaSerializer. One Java object stream, with no length. Its exact form is its bytes. */
export const javaObjectCodec: Codec = {
  type: { kind: "dynamic", name: "Serializable", nullable: true, limit: { level: "read-only", reason: REASON } },
  length: VARIABLE_LENGTH,
  read(input, form) {
    const start = input.position;
    const item = readObject(input);
    return form === "exact" ? opaqueValue(input.since(start)) : showJava(item, input.position - start);
  },
  skip: (input) => void readObject(input),
  write() {
    throw new ValueError("a Java-serialised object can be read, but not written");
  },
};

export const JAVA_FAMILIES: Family[] = [
  { "runtime.state.JavaSerializer$JavaSerializerSnapshot": simple(javaObjectCodec) },
];
