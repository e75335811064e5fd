import { InvalidArgumentError, Option, type Command } from "commander";
import { SavescopeError } from "../lib/bytes/errors";
import { DEFAULT_DIFF_LIMIT, diffAsText, diffSnapshots, streamDiff } from "../lib/triage/diff/diff";
import type { DiffOptions, OperatorPair, SnapshotDiff } from "../lib/triage/diff/model";
import { formatByteSize } from "../lib/values/byte-size";
import { formatJson } from "../lib/values/json";
import { isForCluster, placeOfWork, withClusterFlags, type ClusterFlags } from "./cluster";
import { describeDiff } from "./diff-text";
import { openSource, PATH_HELP, withSourceFlags, type SourceFlags } from "./source";
import { cancellable, EXIT, print, printLines, printWarning, progressLine } from "./terminal";
import { wholeNumber } from "./whole-number";

interface DiffFlags extends SourceFlags, ClusterFlags {
  json?: boolean;
  jsonl?: boolean;
  limit: number;
  pair?: OperatorPair[];
  operator?: string;
}

function addPair(text: string, earlier: OperatorPair[] = []): OperatorPair[] {
  const [before, after, ...rest] = text.split("=");
  if (!before || !after || rest.length > 0)
    throw new InvalidArgumentError("Give it as OP_A=OP_B; for a UID that holds =, give its hash.");
  return [...earlier, { before, after }];
}

export function registerDiff(program: Command): void {
  const command = program
    .command("diff")
    .description("what was added, removed and changed from one snapshot to another; exit 1 if they differ")
    .argument("<PATH_A>", `the earlier one: ${PATH_HELP}`)
    .argument("<PATH_B>", "the later one")
    .option("--json", "print it as JSON")
    .addOption(
      new Option("--jsonl", "print every row that differs as a JSON line, then a summary").conflicts(["json", "limit"]),
    )
    .option(
      "--limit <N>",
      "how many added, removed and changed rows of each table to show",
      wholeNumber(0),
      DEFAULT_DIFF_LIMIT,
    )
    .option("--operator <OP>", "compare only this operator, by its UID or hash")
    .option("--pair <OP_A=OP_B>", "compare these two operators, as after a change of UID (repeatable)", addPair);
  withClusterFlags(withSourceFlags(command)).action(async (pathA: string, pathB: string, flags: DiffFlags) => {
    if (flags.jsonl && isForCluster(flags)) {
      const remedy = "Use --json with a --limit, which still counts them all, or run it on one machine.";
      throw new SavescopeError({ problem: "a cluster does not send every row that differs back", remedy });
    }
    const [before, after] = [await openSource(pathA, flags), await openSource(pathB, flags)];
    const place = await placeOfWork(flags, { snapshots: [before, after] });
    if (!place) return;
    const showProgress = progressLine();
    const diff = await cancellable(async (signal) => {
      const options: DiffOptions = {
        signal,
        pairs: flags.pair,
        operator: flags.operator,
        onProgress: ({ fraction, bytes }) => showProgress(formatByteSize(bytes), fraction),
      };
      if (!flags.jsonl) return diffSnapshots(before, after, { ...options, ...place, limit: flags.limit });
      let summary: SnapshotDiff | undefined;
      for await (const text of diffAsText(streamDiff(before, after, options), (last) => (summary = last))) {
        if (!(await print(text))) break;
      }
      return summary;
    });
    // A reader can leave before the summary only if rows came first.
    if (!diff) return void (process.exitCode = EXIT.no);
    if (flags.json) await print(`${formatJson(diff, "  ")}\n`);
    else if (!flags.jsonl) await printLines(describeDiff(diff));
    diff.warnings.forEach(printWarning);
    if (diff.verdict === "unknown") {
      const problem = "some state could not be read, so the snapshots are not known to be the same";
      throw new SavescopeError({ problem, remedy: "The warnings above say which." });
    }
    if (diff.verdict === "different") process.exitCode = EXIT.no;
  });
}
