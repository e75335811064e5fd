/** What one of Flink's errors says, in the terms of a snapshot. */
export type Symptom = SymptomFacts & {
  /** The message that it was read from. */
  evidence: string;
  /** The operator that was being restored, where the trace says. */
  operator?: string;
  /** The chain that failed: the hash of its first operator, and its name. */
  task?: { hash?: string; name?: string };
  /** The trace is about restoring state, and not some other trouble in the same log. */
  isRestoring: boolean;
};

export type SymptomFacts =
  | { kind: "unmapped"; hash: string }
  | { kind: "max-parallelism"; hash?: string; stored: number; wanted: number }
  | { kind: "parallelism"; hash: string; stored: number; parallelism: number }
  | SerializerFacts
  | { kind: "state-kind"; stored: string; wanted: string }
  | { kind: "missing-class"; className: string; isInKryo: boolean }
  | { kind: "unreadable"; isKryo: boolean }
  | { kind: "missing-file"; path?: string }
  | { kind: "missing-snapshot"; path: string }
  | { kind: "newer-metadata"; version: number }
  | { kind: "finished"; hash: string; chain: string; isMixed: boolean }
  | { kind: "transaction"; error: string; ids: string[]; isOnlyLogged: boolean };

export interface SerializerFacts {
  kind: "serializer";
  part: "value" | "key" | "window" | "timers" | "map-key" | "broadcast-key";
  /** The kind of state that the job asked for, from the stack. */
  stateKind?: string;
  /** Class names. */
  stored?: string;
  wanted?: string;
}

type Rule = [pattern: RegExp, read: (groups: string[], trace: string) => SymptomFacts];

const HASH = "([0-9a-fA-F]{32})";
/** A serializer as it prints itself: its class, then a hash code or its fields. */
const SERIALIZER = String.raw`\(([\w.$]+)[^\n]{0,4000}?\)`;
const REFUSED = "(?:be incompatible|need ttl state migration)";
const KAFKA_ERRORS = "ProducerFenced|InvalidTxnState|InvalidPidMapping|InvalidProducerEpoch|UnknownProducerId";

/** Any white space may stand for a space, since terminals and tickets wrap long lines. */
function words(pattern: string): RegExp {
  return new RegExp(pattern.replaceAll(" ", String.raw`\s+`), "g");
}

const ASKED_FOR: [RegExp, string][] = [
  [/OperatorStateBackend\.getUnionListState\(/, "union"],
  [/OperatorStateBackend\.getListState\(/, "operator-list"],
  [/OperatorStateBackend\.getBroadcastState\(/, "broadcast"],
  [/KeyedStateStore\w*\.get(?:Value)?State\(/, "value"],
  [/KeyedStateStore\w*\.getListState\(/, "list"],
  [/KeyedStateStore\w*\.getMapState\(/, "map"],
  [/KeyedStateStore\w*\.getReducingState\(/, "reducing"],
  [/KeyedStateStore\w*\.getAggregatingState\(/, "aggregating"],
];

function serializer(part: SerializerFacts["part"], otherwise?: string): Rule[1] {
  return ([wanted, stored], trace) => {
    const stateKind = ASKED_FOR.find(([frame]) => frame.test(trace))?.[1] ?? otherwise;
    return { kind: "serializer", part, stateKind, stored, wanted };
  };
}

function transaction([error]: string[], trace: string): SymptomFacts {
  const ids = [...trace.matchAll(/transactionalId='?([^\s,'}\]]+)/g)].map(([, id]) => id);
  const isOnlyLogged = /Unable to commit (?:recovered )?transaction/.test(trace);
  return { kind: "transaction", error, ids: [...new Set(ids)].filter((id) => id !== "null"), isOnlyLogged };
}

const RULES: Rule[] = [
  [words(String.raw`Cannot map \S+ state for operator ${HASH}`), ([hash]) => ({ kind: "unmapped", hash })],
  [words(`no operator for the state ${HASH}`), ([hash]) => ({ kind: "unmapped", hash })],
  [
    words(String.raw`operator ${HASH} with max parallelism (\d+) to new program with max parallelism (\d+)`),
    ([hash, stored, wanted]) => ({ kind: "max-parallelism", hash, stored: Number(stored), wanted: Number(wanted) }),
  ],
  [
    words(String.raw`parallelism \((\d+)\) with which the latest[^]{0,600}?current maximum parallelism \((\d+)\)`),
    ([stored, wanted]) => ({ kind: "max-parallelism", stored: Number(stored), wanted: Number(wanted) }),
  ],
  [
    words(String.raw`task ${HASH} can not be restored\. The maximum parallelism \((\d+)\)[^(]{0,99}\((\d+)\)`),
    ([hash, stored, given]) => ({ kind: "parallelism", hash, stored: Number(stored), parallelism: Number(given) }),
  ],
  [
    words(`new state serializer ${SERIALIZER} must not ${REFUSED} with the old state serializer ${SERIALIZER}`),
    serializer("value"),
  ],
  [words(String.raw`new state serializer (?:must not|cannot) be incompatible`), serializer("value")],
  [
    words(
      `new key serializer (?:${SERIALIZER} )?must be compatible(?: with the previous key serializer ${SERIALIZER})?`,
    ),
    serializer("key"),
  ],
  [
    words(`new namespace serializer ${SERIALIZER} must be compatible with the old namespace serializer ${SERIALIZER}`),
    serializer("window"),
  ],
  [words("new priority queue serializer must not"), serializer("timers")],
  [words("serializer for a MapState requires state migration"), serializer("map-key", "map")],
  [words("typeSerializer for operator state must not"), serializer("value", "operator-list")],
  [words("value typeSerializer for broadcast state must not"), serializer("value", "broadcast")],
  [words("key typeSerializer for broadcast state must not"), serializer("broadcast-key", "broadcast")],
  [
    words(String.raw`(?:state types|assignment modes)\. Was \[(\w+)\], registered with \[(\w+)\]`),
    ([stored, wanted]) => ({ kind: "state-kind", stored: kindName(stored), wanted: kindName(wanted) }),
  ],
  [
    words(
      String.raw`(?:ClassNotFoundException:|NoClassDefFoundError:|Unable to find class:|not find class) '?([\w$]+[./][\w$./]*\w)`,
    ),
    ([name], trace) => ({
      kind: "missing-class",
      className: name.replaceAll("/", "."),
      isInKryo: trace.includes("KryoException"),
    }),
  ],
  [
    words(
      String.raw`Cannot find (?:meta data file '_metadata' in directory|checkpoint or savepoint file/directory) '([^'\n]+)'`,
    ),
    ([path]) => ({ kind: "missing-snapshot", path }),
  ],
  [
    words(
      String.raw`(?:FileNotFound|NoSuchFile)Exception:[^\n]{0,200}?((?:\b[a-z][\w+.-]*:)?[/\\][^\n]*?)(?=\s*(?:\(No such|\(The system|does not exist|\n|$))`,
    ),
    ([path]) => ({ kind: "missing-file", path: path.replace(/['".]+$/, "") }),
  ],
  [words("NoSuchKey|The specified key does not exist"), () => ({ kind: "missing-file" })],
  [
    words(String.raw`Unrecognized checkpoint version number: (\d+)`),
    ([version]) => ({ kind: "newer-metadata", version: Number(version) }),
  ],
  [
    words(String.raw`Can not restore vertex ([^]{0,9000}?)\(${HASH}\) which contain mixed`),
    ([chain, hash]) => ({ kind: "finished", hash, chain: oneLine(chain), isMixed: true }),
  ],
  [
    words(String.raw`finished vertices predeceased[^]{0,200}?Task vertex ([^]{0,9000}?)\(${HASH}\) has a`),
    ([chain, hash]) => ({ kind: "finished", hash, chain: oneLine(chain), isMixed: false }),
  ],
  [words(`(${KAFKA_ERRORS})Exception`), transaction],
];

/** Only for a trace that says nothing more exact. */
const LAST_RESORT: Rule[] = [
  [words(String.raw`KryoException|at com\.esotericsoftware\.kryo`), () => ({ kind: "unreadable", isKryo: true })],
  [words("Error while trying to migrate|BackendBuildingException"), () => ({ kind: "unreadable", isKryo: false })],
];

function oneLine(text: string): string {
  return text.replace(/\s+/g, " ").trim();
}

function kindName(flinks: string): string {
  return flinks === "SPLIT_DISTRIBUTE" ? "operator-list" : flinks.toLowerCase();
}

const OPERATOR = words(String.raw`state backend for \S*?_${HASH}_\(\d`);
/** `name (1/2)#0 (graph_vertex_subtask_attempt) switched`. Before 1.16 the brackets hold no vertex. */
const TASK = new RegExp(
  String.raw`(?:^|\s-\s|":\s?")((?:(?!\s-\s|":).){1,2000}?) \(\d+/\d+\)(?:#\d+)? \([0-9a-f]{32}(?:_${HASH}_\d+_\d+)?\) switched from \w+ to FAILED`,
);
const RESTORING =
  /BackendBuilding|not restore|StreamOperatorStateContext|initializeState|estoreOperation|runtime\.state\.|RocksDB\w+State\./;

/** The line that a match starts on, less the log's prefix and the wrapping exceptions. */
function lineAt(trace: string, start: number, end: number): string {
  const lineEnd = trace.indexOf("\n", end);
  const line = trace.slice(trace.lastIndexOf("\n", start) + 1, lineEnd < 0 ? undefined : lineEnd);
  return oneLine(line.replace(/^.*\b(?:[a-z_]\w*\.)+(?=\w+(?:Exception|Error): )/, "")).slice(0, 600);
}

function match(rules: Rule[], trace: string): (SymptomFacts & { evidence: string })[] {
  return rules.flatMap(([pattern, read]) =>
    [...trace.matchAll(pattern)].map((found) => {
      const facts = read(found.slice(1), trace);
      const hash = "hash" in facts && facts.hash ? { hash: facts.hash.toLowerCase() } : {};
      return { ...facts, ...hash, evidence: lineAt(trace, found.index, found.index + found[0].length) };
    }),
  );
}

/** `trace` is one exception with its causes, and the log's line before it. */
export function symptomsOf(trace: string): Symptom[] {
  const isRestoring = RESTORING.test(trace);
  const exact = match(RULES, trace);
  const found = exact.length > 0 || !isRestoring ? exact : match(LAST_RESORT, trace).slice(0, 1);
  if (found.length === 0) return [];
  const operator = [...trace.matchAll(OPERATOR)][0]?.[1].toLowerCase();
  const taskLine = trace.split("\n").find((line) => line.includes(" to FAILED") && TASK.test(line));
  const [, name, hash] = TASK.exec(taskLine ?? "") ?? [];
  const task = name === undefined ? undefined : { name: name.trim(), hash: hash?.toLowerCase() };
  const hasSnapshotPath = found.some(({ kind }) => kind === "missing-snapshot");
  return found
    .filter(({ kind }) => !hasSnapshotPath || kind !== "missing-file")
    .map((facts) => ({ ...facts, operator, task, isRestoring }));
}
