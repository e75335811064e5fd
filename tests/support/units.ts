import { readdirSync } from "node:fs";
import { join } from "node:path";
import { deserialize, serialize } from "node:v8";
import { expect } from "vitest";
import { applyChanges, openSnapshot, verifySnapshot } from "@/lib/index";
import type { Change, Snapshot, WriteOptions } from "@/lib/index";
import { fileIdentity, subtaskStreams } from "@/lib/metadata/streams";
import type { Runner, Stage } from "@/lib/work/model";
import { THIS_THREAD } from "@/lib/work/runners";
import { collect, scratchFolder } from "./snapshots";

/** As on a cluster: inputs and results are copied, and each unit runs twice at once, of which one attempt counts. */
export function distantRunner(slots: number, tasks: string[] = []): Runner {
  const copy = <T>(value: T): T => deserialize(serialize(value)) as T;
  const distant = <Input, Result>({ task, units }: Stage<Input, Result>, attempts: number): Stage<Input, Result> => {
    tasks.push(task.name);
    const run: typeof task.run = async (input, unit) =>
      copy((await Promise.all(Array.from({ length: attempts }, () => task.run(copy(input), unit))))[0]);
    return { task: { name: task.name, run }, units };
  };
  return {
    slots,
    run: (stage, options) => THIS_THREAD.run(distant(stage, 2), options),
    shuffle: (senders, receivers, options) => THIS_THREAD.shuffle(distant(senders, 1), distant(receivers, 2), options),
  };
}

export async function written(source: string | Snapshot, changes: Change[], options: Partial<WriteOptions> = {}) {
  const to = join(scratchFolder(), "new");
  const { plan } = await applyChanges(
    typeof source === "string" ? await openSnapshot(source) : source,
    { version: 1, changes },
    { to, ...options },
  );
  const snapshot = await openSnapshot(to);
  const streams = snapshot.metadata.operators.flatMap(({ subtasks }) => subtasks.flatMap(subtaskStreams));
  const named = new Set(streams.flatMap(({ stream }) => fileIdentity(stream) ?? []));
  expect(readdirSync(to).sort()).toEqual([...named, "_metadata", "_savescope.json"].sort());
  expect((await verifySnapshot(snapshot)).faults).toEqual([]);
  return { previews: plan.previews, entries: await entriesOf(snapshot) };
}

async function entriesOf({ operators }: Snapshot): Promise<string[]> {
  const lines: string[] = [];
  for (const operator of operators) {
    for (const [subtask, { range, entries, header }] of (await operator.keyed()).sources) {
      for (let group = range.first; group < range.first + range.count; group++) {
        for (const { stateId, key, value } of (await collect(entries(group))).flat()) {
          const bytes = [key, value].map((part) => Buffer.from(part).toString("base64"));
          lines.push([operator.state.hash, subtask, group, header.states[stateId].name, ...bytes].join(" "));
        }
      }
    }
  }
  return lines.sort();
}
