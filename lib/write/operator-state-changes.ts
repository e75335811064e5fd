import { joinBroadcast, splitBroadcast, type BroadcastEntry } from "../backends/broadcast";
import type { OperatorStateContent, OperatorStateInfo, OperatorStateSource } from "../backends/operator-state";
import { equalBytes, toHex } from "../bytes/bytes";
import { listNames, SavescopeError } from "../bytes/errors";
import type { Codec } from "../codecs/codec";
import { encodeEdit, encodeListEdit } from "../codecs/edit";
import { readableSources } from "../tables/operator";
import { operatorStateRows, type StoredRow } from "../tables/operator-table";
import { expectFields, expectInt } from "../values/expect";
import type { Value } from "../values/value";
import { atPath, ValueError } from "../values/value-error";
import { sourceWarnings } from "./connectors/edit";
import { PREVIEW_ITEMS } from "./keyed-changes";
import { KnownForms } from "./known-forms";
import type { ChangeOf, Effect } from "./model";
import { nullWarnings } from "./null-warnings";
import type { OperatorPlan } from "./operator-plan";
import { someSiblings } from "./siblings";

/** One state's content, by subtask. */
type Contents = Map<number, OperatorStateContent>;

export async function storedContents(
  sources: ReadonlyMap<number, OperatorStateSource>,
  name: string,
): Promise<Contents> {
  const contents: Contents = new Map();
  for (const [subtask, source] of sources) {
    const state = source.states.find((candidate) => candidate.name === name);
    if (state) contents.set(subtask, { state, elements: await source.elements(name) });
  }
  return contents;
}

/** Empty unless the plan sets this state. */
export function plannedContents(plan: OperatorPlan, name: string): Contents {
  const contents = [...plan.listEdits].flatMap(([subtask, edits]) => {
    const content = edits.get(name);
    return content ? [[subtask, content] as const] : [];
  });
  return new Map(contents.sort(([a], [b]) => a - b));
}

export function rowsOf(contents: Contents): StoredRow[] {
  const shown = [...contents].filter(([, { state }], index) => index === 0 || state.mode !== "broadcast");
  return shown.flatMap(([subtask, { state, elements }]) => operatorStateRows(state, subtask, elements));
}

export async function setEntries(
  plan: OperatorPlan,
  { state: name, entries }: ChangeOf<"setEntries">,
): Promise<Effect> {
  const opened = await plan.source.operatorStates();
  const sources = readableSources(opened);
  const planned = plannedContents(plan, name);
  const before = planned.size > 0 ? planned : await storedContents(sources, name);
  if (before.size === 0) {
    const names = new Set([...sources.values()].flatMap(({ states }) => states.map((state) => state.name)));
    const remedy = `Its list, union and broadcast states are ${listNames(names)}.`;
    throw opened.errors[0] ?? new SavescopeError({ problem: `this operator has no operator state "${name}"`, remedy });
  }
  const [first] = before.values();
  const { key: keys } = first.state;
  const after = atPath("entries", () =>
    keys ? broadcastContents(plan, before, keys, entries) : listContents(plan, before, entries),
  );
  plan.setOperatorState(after);

  const [rowsBefore, rowsAfter] = [before, after].map(rowsOf);
  const [shownBefore, shownAfter] = [rowsBefore, rowsAfter].map((rows) =>
    rows.slice(0, PREVIEW_ITEMS).map((row) => row.cells()),
  );
  const warnings = shownAfter.flatMap(({ value }, index) =>
    nullWarnings(first.state.value.type, value, shownBefore[index]?.value),
  );
  if (Math.max(rowsBefore.length, rowsAfter.length) > PREVIEW_ITEMS) {
    warnings.push(`The state had ${rowsBefore.length} entries, and now has ${rowsAfter.length}.`);
  }
  warnings.push(...(await sourceWarnings(plan, name)));
  return { subject: name, before: shownBefore, after: shownAfter, warnings: [...new Set(warnings)] };
}

function listContents(plan: OperatorPlan, before: Contents, entries: Value[]): Contents {
  const { parallelism } = plan.source.state;
  const rows = entries.map((entry, index) =>
    atPath(index, () => {
      const { subtask: given = 0, value } = expectFields(entry, ["value"], ["subtask"]);
      const subtask = atPath("subtask", () => expectInt(given));
      if (subtask < 0 || subtask >= parallelism)
        throw new ValueError(`the subtasks are 0 to ${parallelism - 1}`, ["subtask"]);
      if (value === null) throw new ValueError("a list state cannot hold null", ["value"]);
      plan.expectRunning(subtask);
      return { subtask, value, index };
    }),
  );
  const [{ state: template }] = before.values();
  const subtasks = [...new Set([...before.keys(), ...rows.map(({ subtask }) => subtask)])].sort((a, b) => a - b);
  return new Map(
    subtasks.map((subtask) => {
      const { state, elements: stored } = before.get(subtask) ?? { state: template, elements: [] };
      const own = rows.filter((row) => row.subtask === subtask);
      try {
        const values = own.map(({ value }) => value);
        return [
          subtask,
          { state, elements: encodeListEdit(state.value, values, stored, elementsAlike(state, before)) },
        ];
      } catch (error) {
        if (!(error instanceof ValueError)) throw error;
        const [position, ...path] = error.path;
        throw new ValueError(error.reason, [own[Number(position)].index, "value", ...path]);
      }
    }),
  );
}

/** An element may move to another subtask as bytes, but only to one whose serializer is the very same. */
function elementsAlike(state: OperatorStateInfo, contents: Contents): Uint8Array[] {
  const serializerOf = ({ meta }: OperatorStateInfo): Uint8Array =>
    meta.serializers.get("VALUE_SERIALIZER")?.snapshot ?? meta.encoded;
  const alike = [...contents.values()].filter((content) =>
    equalBytes(serializerOf(content.state), serializerOf(state)),
  );
  return alike.flatMap(({ elements }) => elements);
}

/** Every subtask gets the same copy, under the description of the copy that the table shows. */
function broadcastContents(plan: OperatorPlan, before: Contents, keys: Codec, entries: Value[]): Contents {
  const [{ state, elements }] = before.values();
  const stored = elements.length > 0 ? splitBroadcast(elements[0], keys, state.value).entries : [];
  const storedValues = new Map(stored.map(({ key, value }) => [toHex(key), value]));
  const forms = new KnownForms(keys, () => stored.map(({ key }) => key));
  const siblings = someSiblings([...storedValues.values()]);
  const written = new Map<string, BroadcastEntry>();
  entries.forEach((entry, index) =>
    atPath(index, () => {
      const row = expectFields(entry, ["key", "value"]);
      const key = atPath("key", () => forms.encode(row.key));
      if (written.has(toHex(key))) throw new ValueError("the state has this key twice", ["key"]);
      const value = atPath("value", () => encodeEdit(state.value, row.value, storedValues.get(toHex(key)), siblings));
      written.set(toHex(key), { key, value });
    }),
  );
  const copy = { state, elements: [joinBroadcast([...written.values()])] };
  return new Map(plan.runningSubtasks().map((subtask) => [subtask, copy]));
}
