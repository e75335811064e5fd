import { listNames, SavescopeError } from "../../bytes/errors";
import type { KafkaPartition } from "../model";
import { partitionName } from "./offsets";

/** For `kafka-consumer-groups --reset-offsets --from-file`, which takes no header and only numbers. */
export function offsetsCsv(partitions: readonly KafkaPartition[]): { csv: string; warnings: string[] } {
  const lines = new Map<string, string>();
  const leftOut: string[] = [];
  for (const row of partitions) {
    const name = partitionName(row);
    if (typeof row.offset !== "bigint") {
      leftOut.push(name);
      continue;
    }
    const line = `${row.topic},${row.partition},${row.offset}\n`;
    if ((lines.get(name) ?? line) !== line) {
      const problem = `the partition ${name} is stored twice, with different offsets`;
      throw new SavescopeError({ problem, remedy: "Set its offset first." });
    }
    lines.set(name, line);
  }
  const warning = `The state has no number for the offset of these partitions, so they are left out: ${listNames(leftOut)}.`;
  return { csv: [...lines.values()].join(""), warnings: leftOut.length > 0 ? [warning] : [] };
}
