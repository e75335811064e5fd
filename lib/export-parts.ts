import type { FileFormat } from "./sql/model";
import type { ExportedParts, PartsOptions } from "./tables/parts";
import type { Snapshot } from "./tables/snapshot";

/** Writes a table into a new folder, as one file for each work unit and then `_parts.json`. */
export async function exportParts(
  snapshot: Snapshot,
  { format, ...options }: PartsOptions<FileFormat>,
): Promise<ExportedParts> {
  if (format === "parquet")
    return (await import("./sql/parquet-parts")).writeParquetParts(snapshot, { ...options, format });
  const { TEXT_PART, writeParts } = await import("./tables/parts");
  return writeParts((runner, units, running) => runner.run({ task: TEXT_PART, units }, running), snapshot, {
    ...options,
    format,
  });
}
