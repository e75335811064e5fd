import type { KeyedHeader, KeyedState } from "../backends/keyed-header";
import type { OperatorStateContent } from "../backends/operator-state";
import { toHex } from "../bytes/bytes";
import { SavescopeError } from "../bytes/errors";
import { subtaskOfGroup } from "../metadata/key-groups";
import { keyedOperatorOf, type KeyedOperator } from "../tables/keyed-operator";
import { readableSources, type Operator } from "../tables/operator";
import type { Value } from "../values/value";
import { KeyEdit } from "./key-edit";
import { StoredKeys } from "./stored-keys";

/** What the changes make of one operator. */
export class OperatorPlan {
  hash: string;
  uid: string | null;
  removed = false;
  /** By key group, then by the hex of the key. */
  readonly keyEdits = new Map<number, Map<string, KeyEdit>>();
  /** The headers of the subtasks whose keys are edited. States are only ever appended, so stored IDs stay right. */
  readonly headers = new Map<number, KeyedHeader>();
  /** By subtask, then by state. */
  readonly listEdits = new Map<number, Map<string, OperatorStateContent>>();
  private storedKeys: StoredKeys | undefined;

  constructor(readonly source: Operator) {
    this.hash = source.state.hash;
    this.uid = source.state.uid;
  }

  async keyed(): Promise<KeyedOperator> {
    const opened = await this.source.keyed();
    const keyed = keyedOperatorOf(readableSources(opened), this.source.state.maxParallelism);
    if (keyed) return keyed;
    throw opened.errors[0] ?? new SavescopeError({ problem: "this operator has no keyed state" });
  }

  async editKey(key: Value, upcoming: () => Value[], signal?: AbortSignal): Promise<KeyEdit> {
    const keyed = await this.keyed();
    const stored = await (this.storedKeys ??= StoredKeys.of(keyed)).get(key, upcoming, signal);
    const subtask = subtaskOfGroup(stored.keyGroup, this.source.state);
    this.expectRunning(subtask);
    const source = keyed.sources.get(subtask);
    if (source !== keyed.sourceOf(stored.keyGroup)) {
      const problem = `key group ${stored.keyGroup} is not stored with subtask ${subtask}, whose group it is`;
      throw new SavescopeError({ problem, remedy: "Run verify on this snapshot." });
    }
    if (!this.headers.has(subtask)) {
      const { header } = source ?? [...keyed.sources.values()][0];
      this.headers.set(subtask, { ...header, states: [...header.states] });
    }
    const group = this.keyEdits.get(stored.keyGroup) ?? new Map<string, KeyEdit>();
    const edit = group.get(toHex(stored.bytes)) ?? new KeyEdit(stored, subtask);
    this.keyEdits.set(stored.keyGroup, group.set(toHex(stored.bytes), edit));
    return edit;
  }

  headerOf({ subtask }: KeyEdit): KeyedHeader {
    return this.headers.get(subtask) as KeyedHeader;
  }

  /** A subtask that has not registered a state yet takes its description from one that has. */
  stateIdOf(edit: KeyEdit, state: KeyedState): number {
    const { states } = this.headerOf(edit);
    const stateId = states.findIndex(({ name }) => name === state.name);
    return stateId >= 0 ? stateId : states.push(state) - 1;
  }

  expectRunning(index: number): void {
    if (this.source.state.subtasks.some((subtask) => subtask.index === index && subtask.finished)) {
      throw new SavescopeError({ problem: `subtask ${index} had finished, so it can hold no state` });
    }
  }
}
