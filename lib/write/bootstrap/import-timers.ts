import type { KeyedState } from "../../backends/keyed-header";
import { joinTimerKey } from "../../backends/state-key";
import { declareTimerStates } from "../../backends/state-shape";
import { parseTimerStateName, timerStateName } from "../../backends/timer-names";
import { NO_BYTES } from "../../bytes/bytes";
import { listNames, SavescopeError } from "../../bytes/errors";
import { simpleType, type DeclaredType } from "../../codecs/declared/model";
import { timeWindowCodec } from "../../codecs/flink/namespaces";
import { epochMillisCodec } from "../../codecs/flink/primitives";
import { decode } from "../../codecs/whole";
import { CellReader } from "../../sql/import/cells";
import { atCell, CellError, type SourceRow } from "../../sql/import/model";
import { tableKindOf, type KeyedOperator } from "../../tables/keyed-operator";
import { expectLong } from "../../values/expect";
import type { ValueType } from "../../values/type";
import type { Value } from "../../values/value";
import { mismatch } from "../../values/value-error";
import type { TimeDomain } from "../model";
import type { PlanContext } from "../operation";
import type { OperatorPlan } from "../operator-plan";
import { plannedKeyed } from "../reshape";
import { judgeLeftOver, type LateImport, type Reading } from "./import-job";
import { namespaceReader } from "./key-parts";
import { keyedRows, type KeyedRow } from "./key-placer";
import { ColumnMatcher, namesFor, readChecked, type Filler } from "./matcher";
import type { CellSender } from "./pending-cells";
import type { ImportChange } from "./schemas";
import { importWhole } from "./whole-import";
import { isNewOperator } from "./widen";

const COLUMNS = ["key", "window", "service", "domain", "timestamp"];
const DOMAIN: ValueType = { kind: "enum", symbols: ["event", "processing"] };
const [USER_TIMERS, WINDOW_TIMERS] = ["user-timers", "window-timers"];

export async function importTimers(
  plan: OperatorPlan,
  change: ImportChange,
  context: PlanContext,
): Promise<LateImport> {
  const keyed = await plannedKeyed(plan);
  const expected = [...COLUMNS, ...namesFor("key", keyed.keyCodec.type)];
  const emptied = change.replace ? storedTimers(keyed).map(({ name }) => name) : [];
  return importWhole(plan, change, context, {
    reason: "the rows of an import of timers decide which timer services there are",
    expected,
    send: (reading, sender) => new TimerImporter(plan, keyed, change, reading).run(sender),
    statesOf: (added) => [...storedTimers(keyed), ...added.flatMap((service) => statesOfService(service, plan, keyed))],
    emptied,
    settlementOf: () => ({ keyCodec: keyed.keyCodec, targets: [], sharesKeys: true }),
    warnings: emptied.length > 0 ? ["All stored timers are replaced."] : [],
  });
}

interface NewService {
  service: string;
  windowType: DeclaredType | undefined;
}

function storedTimers({ states }: KeyedOperator): KeyedState[] {
  return states.filter(({ kind }) => kind === "timers");
}

function statesOfService({ service, windowType }: NewService, plan: OperatorPlan, keyed: KeyedOperator): KeyedState[] {
  const [{ header }] = keyed.sources.values();
  return declareTimerStates(service, header.key.snapshot, windowType, plan.source.context);
}

interface TimerColumns {
  /** How many columns the source had. */
  width: number;
  matcher: ColumnMatcher;
  key: Filler;
  timestamp: Filler;
  window?: Filler;
  service?: Filler;
  domain?: Filler;
  /** By state, as services differ in their type of window. */
  namespaces: Map<number, (row: SourceRow) => Uint8Array>;
}

function expectDomain(value: Value): TimeDomain {
  if (value !== "event" && value !== "processing") throw mismatch('"event" or "processing"', value);
  return value;
}

class TimerImporter {
  private readonly stored: KeyedState[];
  private readonly states: KeyedState[];
  private readonly added: NewService[] = [];
  private readonly reader: CellReader;
  private bound?: TimerColumns;

  constructor(
    private readonly plan: OperatorPlan,
    private readonly keyed: KeyedOperator,
    private readonly change: ImportChange,
    private readonly reading: Reading,
  ) {
    this.stored = storedTimers(keyed);
    this.states = [...this.stored];
    this.reader = new CellReader(reading.source, change);
  }

  async run(sender: CellSender): Promise<NewService[]> {
    const { keyed, states, reading } = this;
    const { source, stage } = reading;
    if (source.columns.length > 0) this.prepare([]);
    for await (const rows of keyedRows(keyed, reading, source.batches(stage(0, 1)), (batch) => this.prepare(batch))) {
      for (const row of rows) this.add(row, sender);
      await sender.drain();
    }
    if (states.length === 0) this.addService(USER_TIMERS, undefined);
    // A misspelt column would put every timer into the wrong service.
    const { matcher, service } = this.bound ?? {};
    if (matcher)
      judgeLeftOver(
        source,
        matcher.leftOver(),
        service || this.change.service || this.services().size < 2 ? [] : ["service"],
        this.change.columns !== undefined,
      );
    return this.added;
  }

  private bind(): TimerColumns {
    const { source } = this.reading;
    const matcher = new ColumnMatcher(source, this.reader, this.change.columns ?? {}, COLUMNS);
    const bound = {
      width: source.columns.length,
      matcher,
      namespaces: new Map(),
      timestamp: matcher.required("timestamp", epochMillisCodec.type),
      window: matcher.byName("window", timeWindowCodec.type),
      service: matcher.byName("service", { kind: "string" }),
      domain: matcher.byName("domain", DOMAIN),
      key: matcher.required("key", this.keyed.keyCodec.type),
    };
    if (bound.domain || this.change.domain) return bound;
    const remedy = 'Add that column, or give "domain": "event" or "domain": "processing".';
    throw new SavescopeError({ file: source.name, problem: 'there is no column for "domain"', remedy });
  }

  private prepare(batch: SourceRow[]): Filler {
    if (this.bound?.width !== this.reading.source.columns.length) this.bound = this.bind();
    const { key, timestamp } = this.bound;
    this.reader.learn(batch, (cells) => [key, timestamp].map((filler) => () => filler.read({ line: 0, cells })));
    return key;
  }

  private add(row: KeyedRow, sender: CellSender): void {
    const bound = this.bound as TimerColumns;
    const { change, states } = this;
    const [windowCell] = (bound.window?.columns ?? [])
      .map((column) => row.cells[column] ?? null)
      .filter((cell) => cell !== null);
    const hasWindow = windowCell !== undefined;
    const timestamp = readChecked(bound.timestamp, row, expectLong);
    const domain = bound.domain
      ? readChecked(bound.domain, row, (given) => expectDomain(given ?? change.domain ?? null))
      : (change.domain as TimeDomain);
    const service =
      (bound.service?.read(row) as string | null) ?? change.service ?? (hasWindow ? WINDOW_TIMERS : USER_TIMERS);
    const name = timerStateName({ domain, service });
    if (!states.some((state) => state.name === name)) this.declare(service, row, windowCell);
    const stateId = states.findIndex((state) => state.name === name);
    const { namespace: windows } = states[stateId];
    const takesWindow = windows.type.kind !== "void";
    if (hasWindow && !takesWindow) throw this.refusal(row, `the timers of "${service}" have no window`);
    const namespaceOf =
      bound.namespaces.get(stateId) ??
      namespaceReader(windows, takesWindow ? bound.matcher.required("window", windows.type) : undefined);
    bound.namespaces.set(stateId, namespaceOf);
    const namespace = namespaceOf(row);
    sender.addCell(row.placed.keyGroup, stateId, joinTimerKey({ timestamp, key: row.placed.bytes, namespace }), {
      line: row.line,
      bytes: NO_BYTES,
    });
    this.reading.tally.add(() => ({ key: row.key, window: decode(windows, namespace), service, domain, timestamp }));
  }

  private services(): Set<string> {
    return new Set(this.stored.map(({ name }) => parseTimerStateName(name).service));
  }

  /** Where the operator has timer services already, an unknown one is more likely a slip. */
  private declare(service: string, row: SourceRow, window: Value | undefined): void {
    const isUsual = service === USER_TIMERS || service === WINDOW_TIMERS;
    const isNew = isNewOperator(this.plan);
    if (this.stored.length > 0 && !(isUsual && isNew)) {
      throw this.refusal(
        row,
        `this operator has no timer service "${service}"`,
        `Give one of these as "service": ${listNames(this.services())}.`,
      );
    }
    if (service === USER_TIMERS && window !== undefined)
      throw this.refusal(row, `the timers of "${service}" have no window`);
    if (service === WINDOW_TIMERS && window === undefined)
      throw this.refusal(row, `the timers of "${service}" need a window`);
    if (!isUsual || !isNew)
      this.reading.source.notes.add(
        `The timer service "${service}" is new. Its timers fire only if the restoring job has it.`,
      );
    this.addService(service, window === undefined ? undefined : this.windowType(window));
  }

  private addService(service: string, windowType: DeclaredType | undefined): void {
    this.added.push({ service, windowType });
    this.states.push(...statesOfService({ service, windowType }, this.plan, this.keyed));
  }

  private windowType(window: Value): DeclaredType {
    const windowed = this.keyed.states.find((state) => tableKindOf(state) === "windows");
    const snapshot = windowed?.meta.serializers.get("NAMESPACE_SERIALIZER")?.snapshot;
    return snapshot ? { kind: "STORED", snapshot } : simpleType(window === "global" ? "GLOBAL_WINDOW" : "TIME_WINDOW");
  }

  private refusal({ line }: SourceRow, problem: string, remedy?: string): unknown {
    return atCell(new CellError({ problem, remedy }), this.reading.source, line);
  }
}
