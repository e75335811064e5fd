// Queries and input for SqlJob. Its tables hold three strings, from which a view makes every type.
import type { Json } from "./exact-json";
import type { Release } from "./flink";

export const SQL_JOB = "savescope.sql.SqlJob";

const typed = (table: string, more = "") => `
  SELECT k, CAST(n AS BIGINT) AS n, CAST(n AS DECIMAL(38, 2)) AS wide, CAST(t AS TIMESTAMP(9)) AS fine ${more}
  FROM ${table}`;

export const VIEWS = { e: typed("events", ", ts"), c: typed("changes") };

const EVERY_TYPE = `
  k, n, wide, fine, ts,
  n > 0 AS flag, CAST(n AS TINYINT) AS tiny, CAST(n AS SMALLINT) AS small, CAST(n AS INT) AS whole,
  CAST(n % 1000 AS FLOAT) / 10 AS tenth, CAST(n AS DOUBLE) * 0e0 / CAST(n AS DOUBLE) AS zero_or_nan,
  CAST(n % 1000 AS DECIMAL(10, 3)) AS narrow, CAST(k AS CHAR(3)) AS padded, CAST(k AS BYTES) AS bin,
  CAST(fine AS DATE) AS dated, CAST(ts AS TIME) AS clock, CAST(fine AS TIMESTAMP(3)) AS coarse,
  CAST(fine AS TIMESTAMP_LTZ(6)) AS zoned, CAST(n % 100 AS INT) * INTERVAL '1' MONTH AS months,
  CAST(n % 100 AS INT) * INTERVAL '1.5' SECOND AS span,
  CAST(ROW(k, wide, ROW(fine)) AS ROW<label STRING, amount DECIMAL(38, 2), deeper ROW<seen TIMESTAMP(9)>>) AS nested,
  ARRAY[k, CAST(NULL AS STRING), 'more than seven bytes'] AS texts, ARRAY[n > 0, TRUE] AS flags,
  CAST(ARRAY[n, 3] AS ARRAY<SMALLINT>) AS smalls, ARRAY[wide, wide] AS wides, ARRAY[ARRAY[fine]] AS fines,
  ARRAY[ROW(n, k)] AS pairs, MAP['n', n, '2', 2] AS named, MAP[n, ARRAY[k]] AS numbered`;

export const latest = (columns: string, from = "e") => `
  SELECT ${columns} FROM (SELECT *, ROW_NUMBER() OVER (PARTITION BY k ORDER BY ts DESC) AS place FROM ${from})
  WHERE place = 1`;

export function latestOfEveryType(release: Release) {
  const variant =
    release === "2.2" ? `, PARSE_JSON('{"b": [1, 70000, null, true], "a": "' || CAST(n AS STRING) || '"}') AS doc` : "";
  return latest("*", `(SELECT ${EVERY_TYPE} ${variant} FROM e)`);
}

export const top = (table: string, columns = "k, n, wide, fine") => `
  SELECT ${columns}, place FROM (SELECT *, ROW_NUMBER() OVER (PARTITION BY k ORDER BY n DESC) AS place FROM ${table})
  WHERE place <= 2`;

const TUMBLE = "TABLE(TUMBLE(TABLE e, DESCRIPTOR(ts), INTERVAL '10' SECOND))";
export const WINDOW_SUMS = `SELECT k, SUM(n), COUNT(DISTINCT wide) FROM ${TUMBLE} GROUP BY k, window_start, window_end`;

/** One query for each kind of operator that keeps state. */
export function everyOperator(release: Release): Json {
  const queries = {
    deduplicate: latestOfEveryType(release),
    aggregate: `
      SELECT k, COUNT(*), SUM(wide), AVG(n), MAX(fine), MIN(k), COUNT(DISTINCT wide), COUNT(DISTINCT k),
        COUNT(DISTINCT CAST(fine AS DATE)), LISTAGG(k), COLLECT(k), LAST_VALUE(n)
      FROM c GROUP BY k`,
    "wide-keys": "SELECT k, wide, fine, COUNT(*) FROM e GROUP BY k, wide, fine",
    "no-key": "SELECT COUNT(*), SUM(n) FROM e",
    join: "SELECT * FROM c LEFT JOIN (SELECT k, COLLECT(n) AS bag FROM e GROUP BY k) AS bags ON c.k = bags.k",
    "interval-join": `
      SELECT a.k, a.wide, b.n FROM e AS a JOIN e AS b
      ON a.k = b.k AND a.ts BETWEEN b.ts - INTERVAL '5' SECOND AND b.ts + INTERVAL '5' SECOND`,
    "append-rank": top("e"),
    "retract-rank": top("c"),
    over: `SELECT k, LAG(fine) OVER w, SUM(n) OVER w FROM e WINDOW w AS (PARTITION BY k ORDER BY ts)`,
    "bounded-over": `
      SELECT k, COUNT(DISTINCT n) OVER (PARTITION BY k ORDER BY ts ROWS BETWEEN 2 PRECEDING AND CURRENT ROW) FROM e`,
    window: WINDOW_SUMS,
    "window-rank": `
      SELECT k, n FROM (
        SELECT *, ROW_NUMBER() OVER (PARTITION BY window_start, window_end ORDER BY n) AS place FROM ${TUMBLE})
      WHERE place <= 2`,
    "window-join": `
      SELECT a.k, b.n FROM (SELECT * FROM ${TUMBLE}) AS a JOIN (SELECT * FROM ${TUMBLE}) AS b
      ON a.k = b.k AND a.window_start = b.window_start AND a.window_end = b.window_end`,
    session: "SELECT k, COUNT(DISTINCT n), COLLECT(wide) FROM e GROUP BY k, SESSION(ts, INTERVAL '30' SECOND)",
    upsert: "SELECT COALESCE(k, '') AS id, wide FROM c",
  };
  return { views: VIEWS, queries, primaryKeys: { upsert: "id" }, dump: true };
}

const EDGE_ROWS = [
  ["ada", "1", "2024-02-29 23:59:59.123456789"],
  ["ada", "-9223372036854775807", "1969-12-31 23:59:59.000000001"],
  ["ada", null, null],
  ["", "0", "0001-01-01 00:00:00"],
  ["exactly8", "9007199254740993", "9999-12-31 23:59:59.999999999"],
  ["Zoë 東京 \u{1f600}", "-1", "1970-01-01 00:00:00"],
  [null, null, null],
];

export const EDGE_INPUT = {
  events: EDGE_ROWS.map((row, index) => [1000 + index, ...row]),
  changes: [...EDGE_ROWS.map((row) => ["+I", ...row]), ["+I", "ada", "5", null], ["-D", "ada", "5", null]],
};
