import { SqlError } from "../../sql/errors";
import { nodesOf } from "../../sql/guard";
import { foldCase } from "../../sql/names";
import type { ValueObject } from "../../values/value";

// A change is evaluated for its preview and again for the write, so it must give the same values each time.

const CLOCK_WORDS = ["current_date", "current_time", "current_timestamp", "localtime", "localtimestamp"];
const CLOCK_FUNCTIONS = [
  ...CLOCK_WORDS,
  ...["now", "today", "ago", "get_current_time", "get_current_timestamp", "transaction_timestamp"],
  ...["current_localtime", "current_localtimestamp", "pg_conf_load_time", "pg_postmaster_start_time"],
];
const CHANCE_FUNCTIONS = [
  ...["random", "setseed", "gen_random_uuid", "uuid", "uuidv4", "uuidv7", "reservoir_quantile"],
  ...["nextval", "currval", "setval", "txid_current"],
  ...["current_connection_id", "current_query", "current_query_id", "current_transaction_id"],
];
const DIFFERS = "so what is written could differ from what was reviewed";

function readsClock(name: string): SqlError {
  const now = `${new Date().toISOString().slice(0, 19).replace("T", " ")}Z`;
  return new SqlError({
    problem: `${name} reads the clock, ${DIFFERS}`,
    remedy: `Spell the time out: it is now TIMESTAMPTZ '${now}', which is ${Date.parse(now)} in epoch milliseconds.`,
  });
}

function takesChance(name: string): SqlError {
  return new SqlError({
    problem: `${name} gives another result each time, ${DIFFERS}`,
    remedy: "Derive the value from the row, as in hash(key) % 100 or md5(key::VARCHAR).",
  });
}

/** Throws if the syntax tree reads the clock or draws lots. A column may bear the name of a clock, and hides it. */
export function expectRepeatable(tree: ValueObject, columns: readonly string[]): void {
  for (const node of nodesOf(tree)) {
    if (node.sample !== undefined) throw takesChance("SAMPLE");
    if (typeof node.function_name === "string") {
      const name = foldCase(node.function_name);
      const isAgeToday = name === "age" && Array.isArray(node.arguments) && node.arguments.length === 1;
      if (CLOCK_FUNCTIONS.includes(name) || isAgeToday) throw readsClock(`${name}()`);
      if (CHANCE_FUNCTIONS.includes(name)) throw takesChance(`${name}()`);
    } else if (Array.isArray(node.column_names)) {
      const name = foldCase(node.column_names.at(-1) as string);
      if (CLOCK_WORDS.includes(name) && !columns.map(foldCase).includes(name)) throw readsClock(name);
    }
  }
}
