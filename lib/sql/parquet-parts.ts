import {
  writePart,
  writeParts,
  type ExportedParts,
  type PartInput,
  type PartResult,
  type PartsOptions,
} from "../tables/parts";
import type { Snapshot } from "../tables/snapshot";
import { openTable } from "../tables/table-address";
import type { Runner, RunOptions, Task, Unit, UnitContext } from "../work/model";
import type { SqlDatabase } from "./database";
import { expectFitForParquet } from "./errors";
import { loadPiece, type PieceRequest } from "./load-piece";
import { allColumns } from "./selection";
import type { Shape } from "./shape";
import { TableColumns } from "./table-columns";

// All parts must have the same column types, and any value may widen one. So they are written with the narrowest
// types, and if a unit finds that those do not do, the folder is removed and all start over.

/** For each unit's own DuckDB, of which several run at once. */
const DEFAULT_MEMORY_LIMIT = "192MB";
/** Of a unit's time. The rest goes to the file. */
const LOADING_SHARE = 0.7;

type ParquetInput = PartInput<"parquet"> & Pick<PieceRequest, "selection" | "shapes"> & { memoryLimit: string };

interface Misfit {
  widened: Shape[];
}

async function writeLoaded(
  database: SqlDatabase,
  input: ParquetInput,
  context: UnitContext,
): Promise<PartResult | Misfit> {
  const [{ ChunkTable }, { exportQuery }] = await Promise.all([import("./chunk-table"), import("./export")]);
  const { signal } = context;
  const columns = new TableColumns((await openTable(input.table)).outline, input.selection);
  const target = await ChunkTable.create(database, columns.loaded(input.shapes), { signal });
  try {
    const { widened, notes, tooLarge } = await loadPiece(input, {
      signal,
      progress: (fraction, rows) => context.progress(LOADING_SHARE * fraction, rows),
      take: (chunk) => target.append(chunk),
    });
    expectFitForParquet(tooLarge);
    if (widened) return { widened };
    await target.finish();
    const part = await writePart(
      input,
      context,
      exportQuery(database, `FROM ${target.sql}`, "parquet", { signal }),
      () => target.rows,
    );
    context.progress(1, part.rows);
    return { ...part, notes: notes.groups, unfit: notes.unfit, warnings: [...notes.ofValues, ...notes.ofRows] };
  } finally {
    await target.abandon();
  }
}

const PART: Task<ParquetInput, PartResult | Misfit> = {
  name: "sql.parquet-part",
  async run(input, context) {
    const { SqlDatabase } = await import("./database");
    const database = await SqlDatabase.open({ threads: 1, memoryLimit: input.memoryLimit });
    try {
      return await writeLoaded(database, input, context);
    } finally {
      database.close();
    }
  },
};

/** Gives wider shapes if the piece needs them. */
const SURVEY: Task<ParquetInput, Shape[] | undefined> = {
  name: "sql.survey",
  run: async (input, context) => (await loadPiece(input, context)).widened,
};

export const PARQUET_TASKS = [PART, SURVEY];

/** Widens shapes until they hold every value of these units. */
async function settle(
  runner: Runner,
  units: Unit<ParquetInput>[],
  shapes: Shape[],
  { signal }: RunOptions,
): Promise<Shape[]> {
  const surveyed = units.map(({ input, weight }) => ({ input: { ...input, shapes }, weight }));
  const found = await runner.run({ task: SURVEY, units: surveyed }, { signal });
  const misfits = units.filter((_, index) => found[index]);
  const widened = found.find(Boolean);
  if (!widened) return shapes;
  return misfits.length > 1 ? settle(runner, misfits.slice(1), widened, { signal }) : widened;
}

class StartOver {
  constructor(readonly shapes: Shape[]) {}
}

export async function writeParquetParts(snapshot: Snapshot, options: PartsOptions<"parquet">): Promise<ExportedParts> {
  const { outline } = await snapshot.table(options.operator, options.table, options);
  const selection = allColumns(outline, false);
  const memoryLimit = process.env.SAVESCOPE_SQL_MEMORY || DEFAULT_MEMORY_LIMIT;

  async function attempt(shapes: Shape[], isFirst: boolean): Promise<ExportedParts> {
    async function runParts(
      runner: Runner,
      parts: Unit<PartInput<"parquet">>[],
      running: RunOptions,
    ): Promise<PartResult[]> {
      const units = parts.map(({ input, weight }) => ({ input: { ...input, selection, shapes, memoryLimit }, weight }));
      const results = await runner.run({ task: PART, units }, running);
      const misfit = results.find((result) => "widened" in result);
      if (!misfit) return results as PartResult[];
      // What the first rows need, most often all need. After that the causes are rare, and are all found in one go.
      const misfits = units.filter((_, index) => "widened" in results[index]);
      throw new StartOver(isFirst ? misfit.widened : await settle(runner, misfits, misfit.widened, running));
    }
    try {
      return await writeParts(runParts, snapshot, options);
    } catch (error) {
      if (!(error instanceof StartOver)) throw error;
      return attempt(error.shapes, false);
    }
  }

  return attempt(new TableColumns(outline, selection).firstShapes(), true);
}
