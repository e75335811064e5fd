import { Command, InvalidArgumentError, Option } from "commander";
import { BACKENDS, type Backend } from "./commands";
import { KEY_STEP } from "./customers";

export interface Options {
  suites: string[];
  /** Ascending. */
  sizes: number[];
  tasks?: string[];
  repeats: number;
  budget: number;
  backends: Backend | "faster" | "both" | "none";
  json: string;
  keep?: boolean;
  report?: boolean;
  docs?: boolean;
}

function positive(text: string): number {
  if (!/^[1-9]\d*$/.test(text)) throw new InvalidArgumentError("It must be a whole number above 0.");
  return Number(text);
}

function sizesOf(text: string): number[] {
  const sizes = [...new Set(text.split(",").map(positive))];
  if (sizes.some((keys) => keys % KEY_STEP !== 0)) throw new InvalidArgumentError(`Give multiples of ${KEY_STEP}.`);
  return sizes.sort((a, b) => a - b);
}

export function parseOptions(known: string[], usual: string[]): Options {
  const backends = new Option(
    "--backends <WHICH>",
    "of the State Processor API; `faster` tries both at the smallest size, and goes on with the winner",
  );
  const program = new Command("npm run bench --")
    .argument("[SUITE...]", `${known.join(", ")}, or all`, usual)
    .option("--sizes <KEYS,...>", "numbers of keys; targets are judged at the largest", sizesOf, [1e6, 1e7])
    .option("--tasks <TASK,...>", "only these tasks of the suites", (text) => text.split(","))
    .option("--repeats <N>", "runs of each process", positive, 3)
    .option("--budget <SECONDS>", "repeat no process whose runs of one task have taken this long", positive, 15)
    .addOption(backends.choices(["faster", "both", ...BACKENDS, "none"]).default("faster"))
    .option("--json <FILE>", "where the results are saved, after every run", "bench/data/results.json")
    .option("--keep", "keep that file's results for the tasks that are not run now")
    .option("--report", "run nothing, and print that file's results")
    .option("--docs", "write the results into docs/performance.md and docs/cluster.md")
    .exitOverride(({ exitCode }) => process.exit(exitCode === 0 ? 0 : 2))
    .parse();
  const [named] = program.processedArgs as string[][];
  const unknown = named.find((name) => name !== "all" && !known.includes(name));
  if (unknown !== undefined) program.error(`There is no suite named ${unknown}. Choose from: ${known.join(", ")}.`);
  return { ...program.opts<Options>(), suites: named.includes("all") ? known : named };
}
