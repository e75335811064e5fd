// The entry point of a Node process on a task manager. Its arguments are the host's name and the lane's number.
import { ignoreProfileSetting } from "./storage/s3/settings";
import { Lane } from "./work/cluster/lane";
import { letHeapsGrow } from "./work/heap-growth";
import type { AnyTask } from "./work/model";

const [host, number] = process.argv.slice(2);
const { stdin, stdout, stderr, env } = process;

for (const group of JSON.parse(env.SAVESCOPE_S3_DEFAULTS ?? "[]") as Record<string, string | null>[]) {
  if (Object.keys(group).some((name) => env[name])) continue;
  for (const [name, value] of Object.entries(group)) if (value !== null) env[name] = value;
}

ignoreProfileSetting();
letHeapsGrow();

// Standard output carries frames, and a codec plug-in may print.
const write = stdout.write.bind(stdout);
stdout.write = stderr.write.bind(stderr);

const stopper = new AbortController();
const stop = (): void => stopper.abort();
stdout.on("error", stop);
process.on("SIGTERM", stop).on("SIGINT", stop);

/** Nothing with native code is loaded before this, so that the check can explain why it does not load. */
async function findTask(name: string): Promise<AnyTask> {
  (await import("./work/runners")).stayInThisThread();
  return (await import("./tasks")).findTask(name);
}

await new Lane({
  number: Number(number),
  host,
  input: stdin,
  output: (bytes) => new Promise((resolve) => write(bytes, () => resolve())),
  signal: stopper.signal,
  findTask,
}).serve();
process.exit();
