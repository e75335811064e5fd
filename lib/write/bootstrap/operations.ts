import { operation } from "../operation";
import { IMPORT, IMPORT_WINDOWS } from "./schemas";

// Loaded on demand, so that other change sets start fast.
export const BOOTSTRAP_OPERATIONS = [
  operation(IMPORT, async (change, context) => (await import("./import")).importRows(change, context)),
  operation(IMPORT_WINDOWS, async (change, context) =>
    (await import("./windows/import-windows")).importWindows(change, context),
  ),
] as const;
