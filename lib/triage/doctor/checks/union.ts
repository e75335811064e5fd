import { createHash } from "node:crypto";
import { errand, runErrand } from "../../../tables/errands";
import { isAboutContent } from "../../../tables/operator";
import { operatorStateRows } from "../../../tables/operator-table";
import { formatByteSize } from "../../../values/byte-size";
import { counted } from "../../../values/counted";
import type { Value } from "../../../values/value";
import { mentionState, MOST_ENTRIES_IN_A_FIX, type Case, type Suspicion } from "../case";
import { allStates, type StoredState } from "../states";

/** What all subtasks together load on a restore. Past either, it takes a toll on the job manager and the heap. */
const BLOATED = { entries: 100_000, bytes: 64 * 1024 * 1024 };

interface Census {
  entries: number;
  bytes: number;
  distinct: number;
  /** The first of each value, unless there are too many. */
  firsts?: Value[];
}

export const COUNT_UNION = errand("triage.count-union", async (operator, name: string, signal): Promise<Census> => {
  const seen = new Set<string>();
  const census: Census = { entries: 0, bytes: 0, distinct: 0, firsts: [] };
  for (const [subtask, source] of (await operator.operatorStates()).sources) {
    signal?.throwIfAborted();
    const info = source.states.find((state) => state.name === name);
    for (const row of info ? operatorStateRows(info, subtask, await source.elements(name)) : []) {
      const { value } = row.bytes;
      census.entries++;
      census.bytes += value.length;
      const digest = createHash("sha1").update(value).digest("base64");
      if (seen.has(digest)) continue;
      seen.add(digest);
      if (seen.size > MOST_ENTRIES_IN_A_FIX) census.firsts = undefined;
      census.firsts?.push(row.cells());
    }
  }
  return { ...census, distinct: seen.size };
});

function judge(state: StoredState, { entries, bytes, distinct, firsts }: Census): Suspicion[] {
  const { parallelism } = state.operator.state;
  const isBloated = entries * parallelism > BLOATED.entries || bytes * parallelism > BLOATED.bytes;
  const repeats = entries - distinct;
  if (!isBloated && repeats === 0) return [];
  const load = `Every subtask gets the whole of a union state, so a restore at parallelism ${parallelism} loads ${(entries * parallelism).toLocaleString("en")} entries (${formatByteSize(bytes * parallelism)}).`;
  const growth = ` Only ${distinct.toLocaleString("en")} of its ${entries.toLocaleString("en")} entries differ. If each subtask saves all that it was given, the state is multiplied by the parallelism at every restore.`;
  const deduplicate = firsts && {
    title: `Keep one of each entry of ${mentionState(state)}`,
    loses: `${counted(repeats, "repeat")}. That is harmless if the entries are a set, and wrong if the job counts or sums them.`,
    edits: [{ op: "setEntries" as const, operator: state.operator.label, state: state.name, entries: firsts }],
    // Subtasks may each hold one equal value by design, such as a count of zero.
    isOptional: entries <= parallelism,
  };
  return [
    {
      kind: "union-state",
      severity: isBloated || entries > parallelism ? "warning" : "note",
      title: `The union state ${mentionState(state)} ${repeats > 0 ? "holds duplicates" : "is bloated"}`,
      explanation: load + (repeats > 0 ? growth : ""),
      subjects: [state],
      advice: [
        "Have each subtask save only its own entries, or use plain list state, which is split among the subtasks.",
      ],
      remedies: repeats > 0 && deduplicate ? [deduplicate] : [],
    },
  ];
}

export async function unionState({ snapshot, signal }: Case): Promise<Suspicion[]> {
  const suspicions: Suspicion[] = [];
  for (const state of (await allStates(snapshot)).filter(({ kind }) => kind === "union")) {
    try {
      suspicions.push(...judge(state, await runErrand(COUNT_UNION, state.operator, state.name, { signal })));
    } catch (error) {
      if (!isAboutContent(error)) throw error;
      const title = `The union state ${mentionState(state)} could not be checked`;
      suspicions.push({
        kind: "union-state",
        severity: "warning",
        title,
        explanation: error.message,
        subjects: [state],
      });
    }
  }
  return suspicions;
}
