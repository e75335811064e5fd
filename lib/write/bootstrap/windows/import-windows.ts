import type { KeyedState } from "../../../backends/keyed-header";
import { joinStateKey, joinTimerKey, keyLayoutDoubt, splitStateKey } from "../../../backends/state-key";
import { joinListElements } from "../../../backends/state-value";
import { NO_BYTES, toBase64 } from "../../../bytes/bytes";
import { SavescopeError } from "../../../bytes/errors";
import { decode, encode } from "../../../codecs/whole";
import { CellReader } from "../../../sql/import/cells";
import { expectSpellingKept } from "../../../sql/import/respelling";
import { atCell, type RowSource } from "../../../sql/import/model";
import { locationName } from "../../../storage/location";
import { tableKindOf, type KeyedOperator } from "../../../tables/keyed-operator";
import { previewJson } from "../../../values/json";
import type { Value } from "../../../values/value";
import { mismatch } from "../../../values/value-error";
import { PREVIEW_ITEMS } from "../../keyed-changes";
import type { Effect } from "../../model";
import type { PlanContext } from "../../operation";
import { currentKeyed, examplesFor, layOver, readSource, type KeyedImport, type Reading } from "../import-job";
import { namesFor } from "../matcher";
import { PendingCells, type Meeting } from "../pending-cells";
import type { WindowsChange } from "../schemas";
import { settle } from "../settle";
import { StateTarget } from "../state-target";
import { ValueEncoder } from "../value-encoder";
import { declareWindowStates, type WindowStates } from "./declare";
import { EVENT_COLUMNS, eventOf, eventType, readEvents, type StoredEvent } from "./events";
import { KeyWindows, type Window } from "./key-windows";
import { windowSettings, type WindowSettings } from "./settings";

const ALREADY_OPEN = "Events cannot be added to a window that is stored: delete its key first.";

/** Builds what a window operator would hold after the events of a file. */
export async function importWindows(change: WindowsChange, context: PlanContext): Promise<Effect> {
  const settings = windowSettings(change);
  const plan = context.operator(change.operator);
  const states = await declareWindowStates(plan, change, settings, context);
  const keyed = await currentKeyed(plan);
  const doubt = keyLayoutDoubt(keyed.keyCodec, states.contents);
  if (doubt) throw new SavescopeError(doubt);
  const expected = [...EVENT_COLUMNS, ...namesFor("value", eventType(states.contents.value.type))];
  const { result, rows, warnings } = await readSource(change, context, expected, async (reading) => {
    const encoder = new ValueEncoder(
      states.contents.value,
      await examplesFor(plan, keyed, states.contents),
      reading.source.notes,
    );
    return new WindowBuilder(keyed, states, settings, encoder, reading).run(change);
  });
  const isOfWindows = (state: KeyedState): boolean =>
    state.namespace.type.kind !== "void" || state.name === states.mergingSet?.name;
  await layOver(plan, result, change.replace ? keyed.states.filter(isOfWindows).map(({ name }) => name) : []);
  return {
    subject: `${change.assigner} windows, from ${locationName(context.locate(change.file))}`,
    rows,
    warnings: [...warnings, ...(change.replace ? ["All stored windows and their timers are replaced."] : [])],
  };
}

class WindowBuilder {
  private readonly cells: PendingCells;
  private readonly list: KeyedState[];

  constructor(
    private readonly keyed: KeyedOperator,
    private readonly states: WindowStates,
    private readonly settings: WindowSettings,
    private readonly encoder: ValueEncoder,
    private readonly reading: Reading,
  ) {
    this.cells = new PendingCells(keyed);
    this.list = Object.values({ ...states }).filter((state) => state !== undefined);
  }

  async run(change: WindowsChange): Promise<KeyedImport> {
    const { keyed, settings, reading, list, encoder } = this;
    const { source, stage } = reading;
    const { aggregate } = change;
    if (aggregate === undefined) {
      // Buffering leaves nothing to aggregate, so this runs to the end.
      await this.assign(await readEvents(reading, keyed, change, settings, encoder), true).next();
    } else if (source.columns.length > 0) {
      const { prepareAggregate } = await import("./aggregate");
      const work = { database: await reading.database(), signal: reading.signal, onProgress: stage(0, 0.3) };
      const aggregateAll = await prepareAggregate(work, source, { ...change, aggregate });
      const members = this.assign(await readEvents(reading, keyed, change, settings), false);
      await this.addAggregates(await aggregateAll(members), change);
    }

    if (settings.evictor === true && (typeof settings.trigger === "object" || settings.watermark !== undefined))
      source.notes.add(
        'No event is evicted, since the evictor is not known. Give it as {"count": N} or {"time": DURATION}.',
      );
    const targets = list.map((state) =>
      tableKindOf(state) === "timers"
        ? undefined
        : new StateTarget(state, "encoded", "error", encoder, (error, line) => atCell(error, source, line)),
    );
    const settlement = { keyed, source, states: list, targets, replaces: change.replace ?? false, sharesKeys: true };
    return {
      store: await settle(this.cells, { ...settlement, remedy: ALREADY_OPEN, onProgress: stage(0.85, 1) }),
      states: list,
    };
  }

  /** Adds all but the aggregates. For those it gives a row for each event in each window. */
  private async *assign(events: PendingCells, buffers: boolean): AsyncGenerator<Value[][]> {
    for await (const { keyGroup, meetings } of events.meetings([], [], this.reading.stage(0.6, 0.8))) {
      for (const meeting of meetings) {
        for (const { cell, contents } of this.addKey(keyGroup, meeting, buffers)) {
          const name = toBase64(cell);
          yield contents.map(({ line }) => [keyGroup, name, BigInt(line)]);
        }
      }
      await this.cells.spill();
    }
  }

  private addKey(
    keyGroup: number,
    { key, arrivals }: Meeting,
    buffers: boolean,
  ): { cell: Uint8Array; contents: StoredEvent[] }[] {
    const { states, keyed } = this;
    const [{ line }] = arrivals;
    const cellOf = (state: KeyedState, window: Window | null): Uint8Array =>
      joinStateKey(keyed.keyCodec, state, { key, namespace: encode(state.namespace, window), entryKey: NO_BYTES });
    const add = (state: KeyedState, cell: Uint8Array, bytes: Uint8Array): void =>
      this.cells.add(keyGroup, this.list.indexOf(state), cell, { line, bytes });

    const windows = new KeyWindows<StoredEvent>(this.settings);
    for (const arrival of arrivals) windows.add(eventOf(arrival));
    const open = windows.finish();
    const { mergingSet, count: counts, timers: queue, contents: state } = states;
    if (mergingSet && open.length > 0) {
      const pairs = open.map(({ window, home }) => encode(mergingSet.value, { f0: window, f1: home }));
      add(mergingSet, cellOf(mergingSet, null), joinListElements(pairs));
    }
    return open.flatMap(({ window, home, contents, count, timers }) => {
      const namespace = encode(queue.namespace, window);
      for (const timestamp of timers) add(queue, joinTimerKey({ timestamp, key, namespace }), NO_BYTES);
      if (counts && count > 0) add(counts, cellOf(counts, window), encode(counts.value, count));
      if (contents.length === 0) return [];
      if (!buffers) return [{ cell: cellOf(state, home), contents }];
      add(state, cellOf(state, home), joinListElements(contents.map(({ element }) => element)));
      this.show(key, home, () => contents.slice(0, PREVIEW_ITEMS).map(({ element }) => decode(state.value, element)));
      return [];
    });
  }

  private async addAggregates(results: RowSource, change: WindowsChange): Promise<void> {
    const { keyCodec } = this.keyed;
    const { contents: state } = this.states;
    const reader = new CellReader(results, change);
    expectSpellingKept(results, results.columns.indexOf("aggregate"), state.value.type);
    for await (const batch of results.batches(this.reading.stage(0.8, 0.85))) {
      for (const { cells } of batch) {
        const [keyGroup, name, line, result] = cells;
        const cell = Buffer.from(name as string, "base64");
        const { key, namespace } = splitStateKey(keyCodec, state, cell);
        try {
          const value = reader.read(result, state.value.type);
          if (value === null) throw mismatch("a value", value);
          this.cells.add(Number(keyGroup), this.list.indexOf(state), cell, {
            line: Number(line),
            bytes: this.encoder.encode(value),
          });
          this.show(key, decode(state.namespace, namespace), () => value);
        } catch (error) {
          if (!(error instanceof SavescopeError)) throw error;
          const owner = `key ${previewJson(decode(keyCodec, key))} in window ${previewJson(decode(state.namespace, namespace))}`;
          const problem = `the aggregate of ${owner} does not fit its type: ${error.problem}`;
          throw atCell(new SavescopeError({ problem, remedy: error.remedy }), this.reading.source, Number(line));
        }
      }
      await this.cells.spill();
    }
  }

  private show(key: Uint8Array, window: Value, contents: () => Value): void {
    this.reading.tally.add(() => ({
      key: decode(this.keyed.keyCodec, key),
      window,
      [this.states.contents.name]: contents(),
    }));
  }
}
