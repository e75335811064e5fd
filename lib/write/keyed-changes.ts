import type { KeyedState } from "../backends/keyed-header";
import { joinTimerKey, splitStateKey, timerTimestamp } from "../backends/state-key";
import { parseTimerStateName, timerStateName } from "../backends/timer-names";
import { NO_BYTES } from "../bytes/bytes";
import { listNames, SavescopeError } from "../bytes/errors";
import { decode, encode } from "../codecs/whole";
import { stateType } from "../tables/columns";
import { runErrand } from "../tables/errands";
import { tableKindOf, type KeyedOperator } from "../tables/keyed-operator";
import { expectEntries, expectLong } from "../values/expect";
import { previewJson } from "../values/json";
import { replaceAt, valueAt } from "../values/path";
import { isTextType } from "../values/type";
import { formatPath, sameValue, setField, type Value, type ValueObject } from "../values/value";
import { atPath } from "../values/value-error";
import { CellEditor, type CellContext } from "./cell-editor";
import type { Cell, KeyEdit } from "./key-edit";
import { KnownForms } from "./known-forms";
import { FIND_ENTRIES } from "./map-search";
import type { BasicChange, ChangeOf, Effect } from "./model";
import { nullEntryWarnings, nullWarnings } from "./null-warnings";
import type { OperatorPlan } from "./operator-plan";
import { witnessesOf } from "./siblings";

export type KeyedChange = Extract<BasicChange, { key: Value }>;

export const PREVIEW_ITEMS = 50;
const DEFAULT_TIMER_SERVICE = "user-timers";

/** Makes one change to one key. */
export class KeyChanger {
  private readonly keyName: string;

  constructor(
    private readonly plan: OperatorPlan,
    private readonly keyed: KeyedOperator,
    private readonly edit: KeyEdit,
    private readonly signal?: AbortSignal,
  ) {
    this.keyName = `key ${previewJson(decode(keyed.keyCodec, edit.key))}`;
  }

  /** `later` gives the changes to this operator that are still to come. */
  async apply(change: KeyedChange, later: () => KeyedChange[]): Promise<Effect> {
    if (!(await this.isPartlyMissing())) return this.change(change, later);
    const doubt = "A file that may hold state of this key is missing.";
    try {
      const effect = await this.change(change, later);
      return { ...effect, warnings: [...effect.warnings, doubt] };
    } catch (error) {
      if (!(error instanceof NothingThereError)) throw error;
      throw new SavescopeError({
        problem: `as far as can be read, ${error.problem}`,
        remedy: `${doubt} Run inspect to see which.`,
      });
    }
  }

  private async isPartlyMissing(): Promise<boolean> {
    const source = this.keyed.sourceOf(this.edit.keyGroup);
    return source ? (source.missingFiles ?? []).length > 0 : (await this.plan.source.keyed()).errors.length > 0;
  }

  private async change(change: KeyedChange, later: () => KeyedChange[]): Promise<Effect> {
    if (change.op === "deleteKey") return this.deleteKey();
    const { window } = change;
    const owner =
      window === undefined || window === null ? this.keyName : `${this.keyName} in window ${previewJson(window)}`;
    if (change.op === "addTimer" || change.op === "deleteTimer") return this.changeTimer(change, owner);

    const state = this.namedState(change.state);
    const editor = this.editorOf(this.cellOf(state, window), {
      witnesses: await witnessesOf(this.plan, state, this.signal),
      upcomingEntryKeys: () =>
        later().flatMap((next) =>
          "entryKey" in next && next.state === state.name && sameValue(next.key, change.key) ? [next.entryKey] : [],
        ),
    });
    if (change.op === "putEntry" || change.op === "removeEntry") return this.changeEntry(editor, change, owner);
    if (change.op === "set" && change.path?.length) return this.setPart(editor, change, owner);
    const [before, sizeBefore] = [editor.read(PREVIEW_ITEMS), editor.cell.size];
    if (change.op === "clear" && sizeBefore === 0) throw new NothingThereError(`${owner} has no "${change.state}"`);
    editor.write(change.op === "set" ? change.value : null);
    const after = editor.read(PREVIEW_ITEMS);
    const warnings = nullWarnings(stateType(editor.state), after, before);
    if (change.op === "set" && state.kind === "map" && change.value !== null) {
      const values = expectEntries(change.value).map(({ value }) => value);
      warnings.push(...nullEntryWarnings(editor.state.value.type, values));
    }
    if (sizeBefore > PREVIEW_ITEMS)
      warnings.push(`The map had ${sizeBefore} entries, and now has ${editor.cell.size}.`);
    return { subject: `${change.state} of ${owner}`, before, after, warnings };
  }

  private async setPart(
    editor: CellEditor,
    { state, path = [], value }: ChangeOf<"set">,
    owner: string,
  ): Promise<Effect> {
    const subject = `${formatPath([state, ...path])} of ${owner}`;
    const [entryKey, ...rest] = path;
    const keys = editor.state.entryKey;
    if (keys && isTextType(keys.type) && typeof entryKey === "string") {
      const { key, entry } = await editor.findEntry(entryKey);
      if (!entry && rest.length > 0)
        throw new NothingThereError(`"${state}" of ${owner} has no entry ${previewJson(entryKey)}`);
      const before = entry && editor.entryValue(entry);
      const after = atPath(entryKey, () => editor.putEntry(key, replaceAt(before ?? null, rest, value)));
      const warnings = entryWarnings(editor.state, after, before);
      return { subject, before: valueAt(before, rest), after: valueAt(after, rest), warnings };
    }
    if (editor.cell.unloaded > 0)
      throw new SavescopeError({ problem: "this map is too large for a path", remedy: "Use putEntry." });
    const before = editor.read();
    if (before === undefined) {
      throw new SavescopeError({
        problem: `${owner} has no "${state}" yet`,
        remedy: "Set the whole value, with no path.",
      });
    }
    editor.write(replaceAt(before, path, value));
    const after = editor.read();
    const warnings = nullWarnings(stateType(editor.state), after, before);
    return { subject, before: valueAt(before, path), after: valueAt(after, path), warnings };
  }

  private async changeEntry(
    editor: CellEditor,
    change: ChangeOf<"putEntry" | "removeEntry">,
    owner: string,
  ): Promise<Effect> {
    const entryName = `entry ${previewJson(change.entryKey)}`;
    const { key, entry } = await editor.findEntry(change.entryKey);
    if (change.op === "removeEntry" && !entry)
      throw new NothingThereError(`"${change.state}" of ${owner} has no ${entryName}`);
    const before = entry && editor.entryValue(entry);
    const after = change.op === "putEntry" ? editor.putEntry(key, change.value) : undefined;
    if (change.op === "removeEntry") editor.cell.remove(key);
    const warnings = entryWarnings(editor.state, after, before);
    return { subject: `${entryName} in ${change.state} of ${owner}`, before, after, warnings };
  }

  private changeTimer(change: ChangeOf<"addTimer" | "deleteTimer">, owner: string): Effect {
    const { domain, service = DEFAULT_TIMER_SERVICE } = change;
    const timerStates = this.keyed.states.filter(({ kind }) => kind === "timers");
    const known = timerStates.find(({ name }) => name === timerStateName({ domain, service }));
    if (!known) {
      const services = new Set(timerStates.map(({ name }) => parseTimerStateName(name).service));
      const remedy =
        services.size > 0 ? `Give one of these as "service": ${listNames(services)}.` : "It uses no timers.";
      throw new SavescopeError({ problem: `this operator has no timer service "${service}"`, remedy });
    }
    const timestamp = atPath("timestamp", () => expectLong(change.timestamp));
    const cell = this.edit.cell(this.plan.stateIdOf(this.edit, known), NO_BYTES);
    const key = joinTimerKey({
      timestamp,
      key: this.edit.key,
      namespace: this.namespaceOf(this.stateOf(cell), change.window),
    });
    const subject = `${domain}-time timer of ${owner}`;
    const before = cell.find(key) ? timestamp : undefined;
    if (change.op === "addTimer") {
      cell.put(key, NO_BYTES);
      return {
        subject,
        before,
        after: timestamp,
        warnings: before === undefined ? [] : ["This timer is already set."],
      };
    }
    if (before === undefined) throw new NothingThereError(`${owner} has no ${domain}-time timer at ${timestamp}`);
    cell.remove(key);
    return { subject, before, warnings: [] };
  }

  private deleteKey(): Effect {
    const cells = [...this.edit.cells.values()].filter(({ size }) => size > 0);
    if (cells.length === 0) throw new NothingThereError(`there is no ${this.keyName}`);
    const before: ValueObject = {};
    for (const cell of cells.slice(0, PREVIEW_ITEMS)) {
      const state = this.stateOf(cell);
      if (state.kind === "timers") {
        const { domain, service } = parseTimerStateName(state.name);
        before[`${service} (${domain})`] = cell.entries.slice(0, PREVIEW_ITEMS).map(({ key }) => timerTimestamp(key));
      } else {
        const window =
          tableKindOf(state) === "windows" ? ` in ${previewJson(decode(state.namespace, cell.namespace))}` : "";
        setField(before, state.name + window, this.editorOf(cell).read(PREVIEW_ITEMS) ?? null);
      }
    }
    for (const cell of cells) cell.clear();
    return { subject: this.keyName, before, warnings: [] };
  }

  private namedState(name: string): KeyedState {
    const states = this.keyed.states.filter(({ kind }) => kind !== "timers");
    const state = states.find((candidate) => candidate.name === name);
    if (state) return state;
    const remedy = `Its keyed states are ${listNames(states.map((known) => known.name))}.`;
    throw new SavescopeError({ problem: `this operator has no keyed state "${name}"`, remedy });
  }

  private cellOf(known: KeyedState, window: Value | undefined): Cell {
    const stateId = this.plan.stateIdOf(this.edit, known);
    return this.edit.cell(stateId, this.namespaceOf(this.plan.headerOf(this.edit).states[stateId], window));
  }

  private namespaceOf({ namespace }: KeyedState, window: Value | undefined): Uint8Array {
    const isGiven = window !== undefined && window !== null;
    if (namespace.type.kind === "void") {
      if (isGiven) throw new SavescopeError({ problem: "this state has no windows", remedy: 'Leave "window" out.' });
      return encode(namespace, null);
    }
    if (!isGiven)
      throw new SavescopeError({ problem: "this state is kept per window", remedy: 'Say which with "window".' });
    return atPath("window", () => new KnownForms(namespace, () => this.storedNamespaces()).encode(window));
  }

  private storedNamespaces(): Uint8Array[] {
    return [...this.edit.cells.values()].flatMap((cell) => {
      const state = this.stateOf(cell);
      if (state.namespace.type.kind === "void") return [];
      if (state.kind !== "timers") return [cell.namespace];
      return cell.entries.map(({ key }) => splitStateKey(this.keyed.keyCodec, state, key).namespace);
    });
  }

  private stateOf({ stateId }: Cell): KeyedState {
    return this.plan.headerOf(this.edit).states[stateId];
  }

  private editorOf(cell: Cell, more: Partial<CellContext> = {}): CellEditor {
    const { edit } = this;
    const keyCodec = this.plan.headerOf(edit).key.codec;
    return new CellEditor(this.stateOf(cell), cell, {
      edit,
      keyCodec,
      findEntries: (search) => runErrand(FIND_ENTRIES, this.plan.source, search, { signal: this.signal }),
      ...more,
    });
  }
}

function entryWarnings({ value: { type } }: KeyedState, after?: Value, before?: Value): string[] {
  return [...nullWarnings(type, after, before), ...nullEntryWarnings(type, [after])];
}

/** A delete that finds nothing is most likely a typing mistake, and the state that was meant would stay. */
class NothingThereError extends SavescopeError {
  constructor(problem: string) {
    super({ problem, remedy: "Check the spelling, or leave this change out." });
  }
}
