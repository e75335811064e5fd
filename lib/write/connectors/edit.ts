import type { OperatorStateContent } from "../../backends/operator-state";
import { equalBytes } from "../../bytes/bytes";
import { SavescopeError } from "../../bytes/errors";
import { encodeEdit } from "../../codecs/edit";
import { encode } from "../../codecs/whole";
import { provenValue } from "../../connectors/format";
import { READER_STATE } from "../../connectors/formats";
import { connectorOf } from "../../connectors/list";
import { formatOf } from "../../connectors/recognize";
import { readConnectorValues, type ConnectorValues, type Entry } from "../../connectors/values";
import { readableSources } from "../../tables/operator";
import { sameValue } from "../../values/value";
import type { OperatorPlan } from "../operator-plan";

/** Lets `edit` change an operator's decoded connector state in place, and stores what it has changed. */
export async function editConnector<T>(plan: OperatorPlan, edit: (values: ConnectorValues) => T): Promise<T> {
  const operator = await plan.current();
  const values = await readConnectorValues(operator);
  if (values.gaps.length > 0) {
    const problem = "a part of this operator's state cannot be read, so an edit could leave it inconsistent";
    throw new SavescopeError({ problem, remedy: values.gaps[0] });
  }
  const result = edit(values);

  const edited = new Map<string, Map<number, OperatorStateContent>>();
  const changed = new Set<string>();
  for (const [subtask, source] of readableSources(await operator.operatorStates())) {
    const own = values.entries.filter((entry) => entry.subtask === subtask);
    for (const state of source.states.filter(formatOf)) {
      const stored = await source.elements(state.name);
      const elements = own
        .filter((entry) => entry.state === state.name)
        .map(({ value, bytes }) => encodeEdit(state.value, value, bytes));
      edited.set(state.name, (edited.get(state.name) ?? new Map()).set(subtask, { state, elements }));
      const isSame = elements.length === stored.length && elements.every((bytes, at) => equalBytes(bytes, stored[at]));
      if (!isSame) changed.add(state.name);
    }
  }
  // A plan takes the subtasks in which a state is set for all that have it, so the unchanged ones go in too.
  for (const [name, contents] of edited) if (changed.has(name)) plan.setOperatorState(contents);
  const enumerator = values.entries.find(({ subtask }) => subtask === null);
  const coordinator = enumerator && editedCoordinator(enumerator);
  if (coordinator) await plan.replace({ coordinator });
  return result;
}

/** For an edit of one state alone: sentences on where a source's readers and its enumerator now disagree. */
export async function sourceWarnings(plan: OperatorPlan, state: string): Promise<string[]> {
  return state === READER_STATE ? ((await connectorOf(await plan.current()))?.warnings ?? []) : [];
}

function editedCoordinator({ format: { codec }, value, bytes }: Entry): Uint8Array | undefined {
  const edited = encode(codec, value);
  if (equalBytes(edited, bytes)) return undefined;
  if (sameValue(provenValue(codec, edited), value)) return edited;
  throw new SavescopeError({ problem: "the enumerator's new state would not read back" });
}
