// Each move makes one random change to the model, and gives the same change as a change set spells it.
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import type { Change } from "@/lib/index";
import type { Random } from "../support/random";
import { addTimer, jsonOf, KEYS, keysWithState, timersOf } from "./model";
import type { Cell, Kind, Model, OperatorModel, State } from "./model";

export const KINDS: Kind[] = ["value", "list", "map"];
export const MAX_PARALLELISMS = [1, 3, 8, 128, 129, 500];
const TEXTS = ["a", "", "b,c", 'say "hi"', "two\nlines", "Zoë", "東京", "\u{1f600}", "x".repeat(300)];

interface Turn {
  random: Random;
  model: Model;
  operator: string;
  own: OperatorModel;
  state: string;
  held: State;
  key: number;
  /** For files to import. */
  folder: string;
}

/** Undefined if it does not apply. The model is then as it was. */
type Move = (turn: Turn) => Change | undefined;

const newName = (random: Random, prefix: string) => `${prefix}${random.below(2 ** 32).toString(36)}`;
const newTime = (random: Random) => 500 * (1 + random.below(6));

function newCell(random: Random, kind: Kind): Cell {
  const texts = random.list(1 + random.below(3), () => random.pick(TEXTS));
  return { value: texts[0], list: texts, map: new Map(texts.map((text) => [random.below(5) - 1, text])) }[kind];
}

function newCondition({ random, own }: Turn) {
  const divisor = 1 + random.below(5);
  const rest = random.below(divisor);
  return { where: `key % ${divisor} = ${rest}`, keys: keysWithState(own).filter((key) => key % divisor === rest) };
}

function forget({ states, timers }: OperatorModel, key: number) {
  for (const { cells } of states.values()) cells.delete(key);
  timers.delete(key);
}

const otherThan = ({ model, operator, random }: Turn) =>
  random.pick([...model.operators.keys()].filter((uid) => uid !== operator)) as string | undefined;

export const MOVES = {
  set({ random, operator, state, held, key }) {
    held.cells.set(key, newCell(random, held.kind));
    return { op: "set", operator, key, state, value: jsonOf(held.cells.get(key)) };
  },
  clear: ({ operator, state, held, key }) =>
    held.cells.delete(key) ? { op: "clear", operator, key, state } : undefined,
  putEntry({ random, operator, state, held, key }) {
    if (held.kind !== "map") return undefined;
    const [entryKey, value] = [random.below(5) - 1, random.pick(TEXTS)];
    held.cells.set(key, new Map(held.cells.get(key) as Map<number, string>).set(entryKey, value));
    return { op: "putEntry", operator, key, state, entryKey, value };
  },
  removeEntry({ random, operator, state, held, key }) {
    const map = held.cells.get(key);
    if (!(map instanceof Map)) return undefined;
    const entryKey = random.pick([...map.keys()]);
    map.delete(entryKey);
    if (map.size === 0) held.cells.delete(key);
    return { op: "removeEntry", operator, key, state, entryKey };
  },
  deleteKey({ operator, own, key }) {
    if (!keysWithState(own).includes(key)) return undefined;
    forget(own, key);
    return { op: "deleteKey", operator, key };
  },
  addTimer({ random, operator, own, key }) {
    const timestamp = newTime(random);
    if (own.timers.get(key)?.has(timestamp)) return undefined;
    addTimer(own, key, timestamp);
    return { op: "addTimer", operator, key, domain: "event", timestamp };
  },
  deleteTimer({ random, operator, own }) {
    const timer = random.pick(timersOf(own));
    own.timers.get(timer?.key)?.delete(timer.timestamp);
    return timer && { op: "deleteTimer", operator, domain: "event", ...timer };
  },
  deleteTimers({ random, operator, own }) {
    if (timersOf(own).length === 0) return undefined;
    const before = newTime(random);
    for (const { key, timestamp } of timersOf(own)) if (timestamp < before) own.timers.get(key)?.delete(timestamp);
    return { op: "deleteTimers", operator, before };
  },
  update(turn) {
    const { random, operator, state, held } = turn;
    const { where, keys } = newCondition(turn);
    const clears = held.kind === "map" || random.oneIn(4);
    for (const key of keys) {
      const old = held.cells.get(key);
      if (clears) held.cells.delete(key);
      else
        held.cells.set(
          key,
          held.kind === "list" ? [...((old ?? []) as string[]), `${key}`] : `${old ?? "none"}+${key}`,
        );
    }
    const grown =
      held.kind === "list" ? `list_append(${state}, key::VARCHAR)` : `coalesce(${state}, 'none') || '+' || key`;
    return { op: "update", operator, where, set: { [state]: clears ? "NULL" : grown } };
  },
  delete(turn) {
    const { where, keys } = newCondition(turn);
    for (const key of keys) forget(turn.own, key);
    return { op: "delete", operator: turn.operator, where };
  },
  changeType({ operator, state, held }) {
    if (held.kind !== "value") return undefined;
    for (const [key, old] of held.cells) held.cells.set(key, `<${old as string}>`);
    return { op: "changeType", operator, state, type: "STRING", using: `'<' || ${state} || '>'` };
  },
  import({ random, operator, state, held, folder }) {
    const rows = random.list(1 + random.below(KEYS), () => ({
      key: random.below(KEYS),
      cell: newCell(random, held.kind),
    }));
    const onDuplicate = random.pick(["first", "last"] as const);
    for (const { key, cell } of rows) if (onDuplicate === "last" || !held.cells.has(key)) held.cells.set(key, cell);
    const isCsv = random.oneIn(2);
    const quoted = (json: unknown) =>
      `"${(typeof json === "string" ? json : JSON.stringify(json)).replaceAll('"', '""')}"`;
    const lines = rows.map(({ key, cell }) =>
      isCsv ? `${key},${quoted(jsonOf(cell))}` : JSON.stringify({ key, [state]: jsonOf(cell) }),
    );
    const file = join(folder, newName(random, "rows-"));
    writeFileSync(file, `${isCsv ? `key,${state}\n` : ""}${lines.join("\n")}\n`);
    return { op: "import", operator, table: "keyed", file, onDuplicate };
  },
  addState({ random, operator, own }) {
    const [state, kind] = [newName(random, "s_"), random.pick(KINDS)];
    own.states.set(state, { kind, cells: new Map() });
    return { op: "addState", operator, state, kind, type: "STRING", ...(kind === "map" && { keyType: "BIGINT" }) };
  },
  renameState({ random, operator, own, state, held }) {
    const to = newName(random, "s_");
    own.states.set(to, held).delete(state);
    return { op: "renameState", operator, state, to };
  },
  removeState: ({ operator, own, state }) =>
    own.states.size > 1 && own.states.delete(state) ? { op: "removeState", operator, state } : undefined,
  renameOperator({ random, model, operator, own }) {
    const uid = newName(random, "o-");
    model.operators.set(uid, own).delete(operator);
    return { op: "renameOperator", operator, uid };
  },
  removeOperator: ({ model, operator }) =>
    model.operators.size > 1 && model.operators.delete(operator) ? { op: "removeOperator", operator } : undefined,
  copyOperator({ random, model, operator, own }) {
    const uid = newName(random, "o-");
    model.operators.set(uid, structuredClone(own));
    return { op: "copyOperator", operator, uid };
  },
  mergeOperator(turn) {
    const { model, operator, own } = turn;
    const into = otherThan(turn) ?? "";
    const target = model.operators.get(into);
    if (!target || [...own.states.keys()].some((name) => target.states.has(name))) return undefined;
    for (const [name, state] of own.states) target.states.set(name, state);
    for (const { key, timestamp } of timersOf(own)) addTimer(target, key, timestamp);
    model.operators.delete(operator);
    return { op: "mergeOperator", operator, into };
  },
  setMaxParallelism({ random, model }) {
    model.maxParallelism = random.pick(MAX_PARALLELISMS.filter((value) => value !== model.maxParallelism));
    return { op: "setMaxParallelism", operator: "*", value: model.maxParallelism };
  },
} satisfies Record<string, Move>;

/** Makes up to `count` moves, of any kind or of the given ones. */
export function randomChanges(
  random: Random,
  model: Model,
  count: number,
  folder: string,
  moves: Move[] = Object.values(MOVES),
) {
  return random
    .list(count, () => {
      const [operator, own] = random.pick([...model.operators]);
      const [state, held] = random.pick([...own.states]);
      // A few keys, so that changes meet.
      const key = random.below(random.pick([3, KEYS]));
      return random.pick(moves)({ random, model, operator, own, state, held, key, folder }) ?? [];
    })
    .flat();
}
