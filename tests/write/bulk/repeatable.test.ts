import { expect, test } from "vitest";
import { expectRepeatable } from "@/lib/write/bulk/repeatable";
import { sharedDatabase } from "../../sql/support";

const database = sharedDatabase();

/** These give the same answer each time in a new database, or are refused for all SQL. */
const HARMLESS =
  /^(current_(database|catalog|schemas?|setting)|user|getvariable|in_search_path|error|sleep_ms|stats|vector_type|write_log)$/;

test("every function that DuckDB marks as changeable is refused, or known to be harmless", async () => {
  const found = await database().all(`SELECT DISTINCT function_name FROM duckdb_functions()
    WHERE stability <> 'CONSISTENT' OR regexp_matches(macro_definition, 'current_|now\\(|random|uuid')`);
  const names = found.map(([name]) => name as string).filter((name) => !HARMLESS.test(name));
  expect(names).toEqual(expect.arrayContaining(["now", "random", "ago"]));
  for (const name of names) expect(() => expectRepeatable({ function_name: name }, []), name).toThrow(/could differ/);
});

test("a column may bear the name of a clock", () => {
  expect(() => expectRepeatable({ column_names: ["LocalTime"] }, ["localTime"])).not.toThrow();
  expect(() => expectRepeatable({ column_names: ["LocalTime"] }, [])).toThrow(/reads the clock/);
});
