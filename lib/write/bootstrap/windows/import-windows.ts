import type { KeyedState } from "../../../backends/keyed-header";
import { joinStateKey, joinTimerKey, keyLayoutDoubt, splitStateKey } from "../../../backends/state-key";
import { joinListElements } from "../../../backends/state-value";
import { NO_BYTES, toBase64 } from "../../../bytes/bytes";
import { SavescopeError } from "../../../bytes/errors";
import { decode, encode } from "../../../codecs/whole";
import { CellReader } from "../../../sql/import/cells";
import { expectSpellingKept } from "../../../sql/import/respelling";
import { atCell, type RowSource, type SourceOutline } from "../../../sql/import/model";
import { locationName } from "../../../storage/location";
import { tableKindOf, type KeyedOperator } from "../../../tables/keyed-operator";
import { previewJson } from "../../../values/json";
import type { Value } from "../../../values/value";
import { mismatch } from "../../../values/value-error";
import { PREVIEW_ITEMS } from "../../keyed-changes";
import type { LateEffect, PlanContext } from "../../operation";
import { plannedKeyed } from "../../reshape";
import { examplesFor, type Reading } from "../import-job";
import { namesFor } from "../matcher";
import type { Meeting } from "../meetings";
import type { CellSender, ReceivedCells } from "../pending-cells";
import type { WindowsChange } from "../schemas";
import { StateTarget } from "../state-target";
import { ValueEncoder } from "../value-encoder";
import { importWhole } from "../whole-import";
import { declareWindowStates, type WindowStates } from "./declare";
import { EVENT_COLUMNS, eventOf, eventsByKey, eventType, readEvents, type StoredEvent } from "./events";
import { KeyWindows, type Window } from "./key-windows";
import { windowSettings, type WindowSettings } from "./settings";

const ALREADY_OPEN = "Events cannot be added to a window that is stored: delete its key first.";

/** Builds what a window operator would hold after the events of a file. */
export async function importWindows(change: WindowsChange, context: PlanContext): Promise<LateEffect> {
  const settings = windowSettings(change);
  const plan = context.operator(change.operator);
  const states = await declareWindowStates(plan, change, settings, context);
  const keyed = await plannedKeyed(plan);
  const doubt = keyLayoutDoubt(keyed.keyCodec, states.contents);
  if (doubt) throw new SavescopeError(doubt);
  const expected = [...EVENT_COLUMNS, ...namesFor("value", eventType(states.contents.value.type))];
  const isOfWindows = (state: KeyedState): boolean =>
    state.namespace.type.kind !== "void" || state.name === states.mergingSet?.name;
  const emptied = change.replace ? keyed.states.filter(isOfWindows).map(({ name }) => name) : [];
  const list = Object.values({ ...states }).filter((state) => state !== undefined);
  const examples = await examplesFor(plan, keyed, states.contents, context);
  const encoderFor = ({ notes }: SourceOutline): ValueEncoder =>
    new ValueEncoder(states.contents.value, examples, notes);

  const effect = await importWhole(plan, change, context, {
    reason: "importWindows assigns all events to their windows in one process",
    expected,
    send: (reading, sender) =>
      new WindowBuilder(keyed, states, list, settings, encoderFor(reading.source), reading, sender).run(change),
    statesOf: () => list,
    emptied,
    settlementOf(source) {
      const targets = list.map((state) =>
        tableKindOf(state) === "timers"
          ? undefined
          : new StateTarget(state, "encoded", "error", encoderFor(source), (error, line) =>
              atCell(error, source, line),
            ),
      );
      return { keyCodec: keyed.keyCodec, targets, sharesKeys: true, remedy: ALREADY_OPEN };
    },
    warnings: change.replace ? ["All stored windows and their timers are replaced."] : [],
  });
  const subject = `${change.assigner} windows, from ${locationName(context.locate(change.file))}`;
  return () => ({ subject, ...effect() });
}

class WindowBuilder {
  constructor(
    private readonly keyed: KeyedOperator,
    private readonly states: WindowStates,
    /** What the IDs of the cells stand for. */
    private readonly list: KeyedState[],
    private readonly settings: WindowSettings,
    private readonly encoder: ValueEncoder,
    private readonly reading: Reading,
    private readonly cells: CellSender,
  ) {}

  async run(change: WindowsChange): Promise<void> {
    const { keyed, settings, reading, encoder } = this;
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
  }

  /** Adds all but the aggregates. For those it gives a row for each event in each window. */
  private async *assign(events: ReceivedCells, buffers: boolean): AsyncGenerator<Value[][]> {
    const { maxParallelism } = this.keyed;
    for (let keyGroup = 0; keyGroup < maxParallelism; keyGroup++) {
      if (!events.has(keyGroup)) continue;
      for await (const meetings of eventsByKey(events, keyGroup)) {
        this.reading.stage(0.6, 0.9)(keyGroup / maxParallelism);
        for (const meeting of meetings) {
          for (const { cell, contents } of this.addKey(keyGroup, meeting, buffers)) {
            const name = toBase64(cell);
            yield contents.map(({ line }) => [keyGroup, name, BigInt(line)]);
          }
        }
        await this.cells.drain();
      }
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
      this.cells.addCell(keyGroup, this.list.indexOf(state), cell, { line, bytes });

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
    for await (const batch of results.batches(this.reading.stage(0.9, 1))) {
      for (const { cells } of batch) {
        const [keyGroup, name, line, result] = cells;
        const cell = Buffer.from(name as string, "base64");
        const { key, namespace } = splitStateKey(keyCodec, state, cell);
        try {
          const value = reader.read(result, state.value.type);
          if (value === null) throw mismatch("a value", value);
          this.cells.addCell(Number(keyGroup), this.list.indexOf(state), cell, {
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
      await this.cells.drain();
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
