import { DuckDBTypeId as Id, type DuckDBType } from "@duckdb/node-api";
import { quoteName, unescapeText } from "./names";

/** A type as SQL, with some of its scalar types replaced. The bindings' own spelling takes JSON for VARCHAR. */
export function spellType(type: DuckDBType, replacements: Partial<Record<Id, string>> = {}): string {
  const spell = (inner: DuckDBType): string => spellType(inner, replacements);
  switch (type.typeId) {
    case Id.LIST:
      return `${spell(type.valueType)}[]`;
    case Id.ARRAY:
      return `${spell(type.valueType)}[${type.length}]`;
    case Id.MAP:
      return `MAP(${spell(type.keyType)}, ${spell(type.valueType)})`;
    case Id.STRUCT: {
      const names = type.entryNames.map((name, index) => quoteName(unescapeText(name) || `f${index}`));
      return `STRUCT(${type.entryTypes.map((field, index) => `${names[index]} ${spell(field)}`).join(", ")})`;
    }
    case Id.TIMESTAMP_TZ:
      return "TIMESTAMPTZ";
    default:
      return replacements[type.typeId] ?? type.alias ?? String(type);
  }
}
