import type { KeyedSource } from "../backends/keyed";
import type { KeyedHeader, KeyedState } from "../backends/keyed-header";
import type { OperatorStateContent } from "../backends/operator-state";
import { toHex } from "../bytes/bytes";
import { SavescopeError } from "../bytes/errors";
import { rangeOfSubtask, subtaskOfGroup } from "../metadata/key-groups";
import { catalogOf } from "../tables/catalog";
import { keyedOperatorOf, type KeyedOperator } from "../tables/keyed-operator";
import { readableSources, type Operator } from "../tables/operator";
import type { Value } from "../values/value";
import { emptySource } from "./derived-keyed";
import { contentsOf, deriveOperator, type Replacement } from "./derived-operator";
import { withKeyEdits, type GroupEdits } from "./edited-keyed";
import { KeyEdit, type SettledKey } from "./key-edit";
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
  /** See `witnessesOf`. */
  readonly witnesses = new Map<KeyedState, Uint8Array[]>();
  /** What a replay has in place of `keyEdits`. */
  private readonly settledEdits = new Map<number, GroupEdits>();
  private storedKeys: StoredKeys | undefined;

  /** The tables that no longer are the source's with some rows changed. */
  readonly reshapedTables = new Set<string>();
  /** What the edits are laid over. It is the source's operator until something is replaced. */
  source: Operator;
  /** The change that made `source`, and a text that is the same only for the same changes up to that one. */
  base = { since: -1, stamp: "" };
  private folded: Promise<Operator> | undefined;

  constructor(
    readonly original: Operator,
    /** The hash in the source. A new operator has a name that is no hash. */
    readonly id = original.state.hash,
  ) {
    this.source = original;
    this.hash = original.state.hash;
    this.uid = original.state.uid;
  }

  get label(): string {
    return this.uid ?? (this.hash === this.original.state.hash ? this.original.label : this.hash);
  }

  /** The operator as the changes so far leave it. Later changes do not show in it. */
  current(): Promise<Operator> {
    return (this.folded ??= this.fold().catch((error: unknown) => {
      this.folded = undefined;
      throw error;
    }));
  }

  /**
   * Replaces parts of the operator. New keyed state or operator states must stem from `current()`, since they take the
   * place of the edits so far.
   */
  async replace(replacement: Replacement): Promise<void> {
    const { keyed, operatorStates, coordinator } = replacement;
    const before = await this.current();
    const { parallelism = before.state.parallelism } = replacement.state ?? {};
    const lists =
      operatorStates &&
      new Map([...(await this.editedLists()), ...operatorStates].filter(([index]) => index < parallelism));
    this.source = await deriveOperator(this.source, { ...replacement, operatorStates: lists });
    this.folded = undefined;
    if (lists) this.listEdits.clear();
    if (keyed) {
      this.keyEdits.clear();
      this.settledEdits.clear();
      this.headers.clear();
      this.storedKeys = undefined;
    }
    for (const { table } of [...(await catalogOf(before)), ...(await catalogOf(this.source))]) {
      const { name, state, kind } = table.outline;
      const isReplaced = kind === "coordinator" ? coordinator !== undefined : state === undefined ? keyed : lists;
      if (isReplaced) this.reshapedTables.add(name);
    }
  }

  /** Sets one operator state, new or not. `contents` has every subtask that holds it, since it stands for the whole. */
  setOperatorState(contents: ReadonlyMap<number, OperatorStateContent>): void {
    for (const [subtask, content] of contents) {
      this.expectRunning(subtask);
      const edits = this.listEdits.get(subtask) ?? new Map<string, OperatorStateContent>();
      this.listEdits.set(subtask, edits.set(content.state.name, content));
    }
    this.folded = undefined;
  }

  async keyed(): Promise<KeyedOperator> {
    const opened = await this.source.keyed();
    const keyed = keyedOperatorOf(readableSources(opened), this.source.state.maxParallelism);
    if (keyed) return keyed;
    throw opened.errors[0] ?? new SavescopeError({ problem: "this operator has no keyed state" });
  }

  async editKey(key: Value, upcoming: () => Value[], signal?: AbortSignal): Promise<KeyEdit> {
    this.folded = undefined;
    const keyed = await this.keyed();
    const reading = { signal, operator: this.source };
    const stored = await (this.storedKeys ??= StoredKeys.of(keyed)).get(key, upcoming, reading);
    const subtask = subtaskOfGroup(stored.keyGroup, this.source.state);
    this.expectRunning(subtask);
    const source = keyed.sources.get(subtask);
    if (source !== keyed.sourceOf(stored.keyGroup)) {
      const problem = `key group ${stored.keyGroup} is not stored with subtask ${subtask}, whose group it is`;
      throw new SavescopeError({ problem, remedy: "Run verify on this snapshot." });
    }
    this.ownHeader(keyed, subtask);
    const group = this.keyEdits.get(stored.keyGroup) ?? new Map<string, KeyEdit>();
    const edit = group.get(toHex(stored.bytes)) ?? new KeyEdit(stored, subtask);
    this.keyEdits.set(stored.keyGroup, group.set(toHex(stored.bytes), edit));
    return edit;
  }

  /** Takes over edits that the planning process has made. */
  async restoreKeys(settled: readonly SettledKey[]): Promise<void> {
    const keyed = await this.keyed();
    for (const { keyGroup, key, subtask, states: names, cells } of settled) {
      const { states } = this.ownHeader(keyed, subtask);
      for (const name of names.slice(states.length))
        states.push(...keyed.states.filter((state) => state.name === name));
      const group: GroupEdits = this.settledEdits.get(keyGroup) ?? new Map();
      this.settledEdits.set(keyGroup, group.set(toHex(key), cells));
    }
    this.folded = undefined;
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

  /** Refused for an operator that has none. */
  runningSubtasks(): number[] {
    const all = Array.from({ length: this.source.state.parallelism }, (_, index) => index);
    const running = all.filter((index) => !this.hasFinished(index));
    if (running.length > 0) return running;
    throw new SavescopeError({ problem: `the operator ${this.label} had finished, so it can hold no state` });
  }

  expectRunning(index: number): void {
    if (this.hasFinished(index))
      throw new SavescopeError({ problem: `subtask ${index} had finished, so it can hold no state` });
  }

  private ownHeader({ sources }: KeyedOperator, subtask: number): KeyedHeader {
    const { header } = sources.get(subtask) ?? [...sources.values()][0];
    const own = this.headers.get(subtask) ?? { ...header, states: [...header.states] };
    this.headers.set(subtask, own);
    return own;
  }

  private hasFinished(index: number): boolean {
    const { finished, subtasks } = this.source.state;
    return finished || subtasks.some((subtask) => subtask.finished && subtask.index === index);
  }

  private async fold(): Promise<Operator> {
    if (this.headers.size === 0 && this.listEdits.size === 0) return this.source;
    return deriveOperator(this.source, {
      keyed: this.headers.size > 0 ? await this.editedKeyed() : undefined,
      operatorStates: this.listEdits.size > 0 ? await this.editedLists() : undefined,
    });
  }

  private async editedKeyed(): Promise<Map<number, KeyedSource>> {
    const sources = new Map((await this.source.keyed()).sources);
    // As they stand now, since later edits must not show.
    const groups = new Map([...this.settledEdits].map(([keyGroup, edits]) => [keyGroup, new Map(edits)]));
    for (const [keyGroup, edits] of this.keyEdits)
      groups.set(keyGroup, new Map([...edits].map(([key, edit]) => [key, edit.freeze()])));
    for (const [index, header] of this.headers) {
      const base = sources.get(index) ?? emptySource(rangeOfSubtask(index, this.source.state), header);
      sources.set(index, withKeyEdits(base, header, groups));
    }
    return new Map([...sources].sort(([a], [b]) => a - b));
  }

  private async editedLists(): Promise<Map<number, OperatorStateContent[]>> {
    const lists = new Map<number, OperatorStateContent[]>();
    for (const [index, edits] of this.listEdits) {
      const stored = readableSources(await this.source.operatorStates()).get(index);
      lists.set(index, await contentsOf(stored, edits));
    }
    return lists;
  }
}
