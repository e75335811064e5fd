import { deserialize, serialize } from "node:v8";
import { SavescopeError } from "../../bytes/errors";
import { packError, unpackError, type PackedError } from "../errors";

// Flink gives a failure back as a stack trace. Ours carry a mark there: `error` from Node, `fault` from Java.
const MARK = /\[savescope-(error|fault):([\w+/=]*)\]/g;

const KNOWN_CAUSES: [RegExp, string][] = [
  [/NoResourceAvailableException/, "Free some slots, or add a task manager."],
  [
    /Insufficient number of network buffers|batch-shuffle\.size/,
    "A batch job needs 16 MB of network memory for each slot: raise taskmanager.memory.network.min, or lower --cluster-slots.",
  ],
  [/No space left on device/, "Make room in the task managers' io.tmp.dirs."],
  [/UnsupportedClassVersionError/, "The cluster must run on Java 11 or later."],
];

export function describeForFlink(error: unknown): string {
  const packed = packError(error);
  return `${packed.message} [savescope-error:${serialize(packed).toString("base64")}]`;
}

/** The failing unit's own error, or else the deepest cause that Flink gives. */
export function explainTrace(trace: string): Error {
  const [, kind, encoded = ""] = [...trace.matchAll(MARK)].at(-1) ?? [];
  const marked = Buffer.from(encoded, "base64");
  if (kind === "error") return unpackError(deserialize(marked) as PackedError);
  if (kind === "fault") {
    const [problem, remedy] = marked.toString().split("\0");
    return new SavescopeError({ problem, remedy });
  }
  const cause = [...trace.matchAll(/^Caused by: (.*)/gm)].at(-1)?.[1] ?? trace.trim().split("\n")[0];
  const remedy = KNOWN_CAUSES.find(([sign]) => sign.test(trace))?.[1] ?? "Flink's web page shows the whole trace.";
  return new SavescopeError({ problem: `the Flink job failed: ${cause.replace(/[.\s]+$/, "")}`, remedy });
}
