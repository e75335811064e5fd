import { JsonOutput } from "../codecs/json-output";
import { ITEMS_PER_PIECE } from "./export";
import type { KeyedGroups } from "./keyed-groups";
import type { ExportFormat, ExportOptions } from "./model";
import type { RowOptions } from "./row-builder";
import { RowWriter } from "./row-writer";

export interface GroupsExport extends Omit<ExportOptions, "onWarning">, Pick<RowOptions, "onDamage"> {
  keyGroups: readonly number[];
  format: ExportFormat;
  /** As it is stored. */
  key?: Uint8Array;
}

/** The rows of some key groups as text, with no heading. Each piece is overwritten by the next. */
export async function* exportGroups(groups: KeyedGroups, request: GroupsExport): AsyncGenerator<Uint8Array> {
  const { keyGroups, format, key, limit = Infinity, signal, onProgress, onDamage } = request;
  const output = new JsonOutput();
  function* handOn(pauses: Iterable<void>): Generator<Uint8Array> {
    for (const iterator = pauses[Symbol.iterator](); !iterator.next().done; output.length = 0) yield output.view();
  }

  let writer: RowWriter | undefined;
  let rows = 0;
  for (const [index, keyGroup] of keyGroups.entries()) {
    if (rows === limit) break;
    const layout = groups.layoutOf(groups.sourceOf(keyGroup).header);
    if (writer?.layout !== layout) writer = new RowWriter(output, layout, format, onDamage);
    const builder = groups.builder(keyGroup, { onDamage, itemsPerPiece: ITEMS_PER_PIECE });
    for await (const batch of groups.rows(keyGroup, { signal, key, firstRows: limit - rows })) {
      if (batch.resumes) rows--;
      const count = Math.min(batch.rowCount, limit - rows);
      yield* handOn(writer.write(batch, count, builder, groups.notes.of(keyGroup).hidden !== undefined));
      rows += count;
      onProgress?.({ fraction: index / keyGroups.length, rows });
      if (rows === limit && (count < batch.rowCount || !batch.continues)) break;
    }
    // Damage may have cut the last row short.
    yield* handOn(writer.writePieces(builder.finish()));
    onProgress?.({ fraction: (index + 1) / keyGroups.length, rows });
  }
  if (output.length > 0) yield output.view();
}
