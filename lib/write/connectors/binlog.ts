import { SavescopeError } from "../../bytes/errors";
import { binlogPositionOf, binlogSplitOf, storedPosition } from "../../connectors/mysql/position";
import type { ConnectorValues } from "../../connectors/values";
import { expectLong } from "../../values/expect";
import type { Value } from "../../values/value";
import { atPath } from "../../values/value-error";
import type { Effect } from "../model";

function shownPosition(values: ConnectorValues): Value {
  const { file = null, position = null, gtids = null } = binlogPositionOf(values) ?? {};
  return { file, position, gtids };
}

export function setBinlogPosition(
  values: ConnectorValues,
  { file, position, gtids }: { file?: string; position?: Value; gtids?: string },
): Effect {
  const { split } = binlogSplitOf(values) ?? {};
  if (!split) {
    throw new SavescopeError(
      values.formats.some(({ kind }) => kind === "mysql-cdc")
        ? {
            problem: "this source is not reading the binlog yet",
            remedy: "Use a snapshot from after it has read its tables.",
          }
        : { problem: "this operator holds no state of a MySQL CDC source" },
    );
  }
  const before = shownPosition(values);
  const warnings = ["The stored schemas of the tables stay as they are, so they must fit the binlog at the new place."];
  if (gtids === undefined && binlogPositionOf(values)?.gtids) {
    warnings.push("The GTID set is removed, since the source would go by it and not by the file.");
  }
  if (gtids !== undefined && file !== undefined)
    warnings.push("A server with GTIDs goes by the GTID set, not by the file.");
  if (split.finishedSplitCount > 0) {
    warnings.push("Changes from before the source read its tables are not emitted, wherever it starts.");
  }
  const at = position === undefined ? undefined : atPath("position", () => expectLong(position));
  split.start = storedPosition({ file, position: at, gtids });
  return { subject: "binlog position", before, after: shownPosition(values), warnings };
}
