import { isOperatorHash, operatorHash } from "@/lib/metadata/operator-id";
import { distinctNames, foldCase, quoteName } from "@/lib/sql/names";
import { isName, isSign, isWord, tokenize, type Token } from "@/lib/sql/tokens";
import type { OperatorOutline, SnapshotOutline, TableOutline } from "@/lib/tables/model";
import { describeType, type FieldType, type ValueType } from "@/lib/values/type";

export interface Schema {
  own: SnapshotOutline;
  attached: { name: string; outline: SnapshotOutline }[];
  /** Whether a word has to be quoted to be a name. */
  isKeyword(word: string): boolean;
}

export interface Suggestion {
  label: string;
  /** What is put into the query. */
  apply: string;
  detail?: string;
  type: "namespace" | "class" | "property" | "function";
}

interface Mention {
  table: TableOutline;
  /** What its columns can be qualified with. */
  names: string[];
}

const METADATA: Suggestion = { label: "savepoint_metadata", apply: "savepoint_metadata()", type: "function" };

function schemaName({ uid, hash }: OperatorOutline): string {
  return uid !== null && !isOperatorHash(uid) ? uid : hash;
}

export function tableName(operator: OperatorOutline, table: TableOutline): string {
  return `${quoteName(schemaName(operator))}.${quoteName(table.name)}`;
}

/** A UID is found by its hash, where the snapshot stores only that. */
function operatorNamed(outline: SnapshotOutline | undefined, name: string): OperatorOutline | undefined {
  const hashes = [name.toLowerCase(), operatorHash(name)];
  return outline?.operators.find(({ hash, uid }) => hashes.includes(hash) || uid === name);
}

function attachedAs({ attached }: Schema, name: string): SnapshotOutline | undefined {
  return attached.find((other) => foldCase(other.name) === foldCase(name))?.outline;
}

/** OP, or NAME.OP. */
function operatorAt(schema: Schema, path: string[]): OperatorOutline | undefined {
  if (path.length === 1) return operatorNamed(schema.own, path[0]);
  return path.length === 2 ? operatorNamed(attachedAs(schema, path[0]), path[1]) : undefined;
}

/** The names, joined by dots, that lead up to the token at `index`. */
function qualifiersOf(tokens: readonly Token[], index: number): string[] {
  if (!isSign(tokens[index - 1], ".") || !isName(tokens[index - 2])) return [];
  return [...qualifiersOf(tokens, index - 2), tokens[index - 2].text];
}

function mentions(schema: Schema, tokens: readonly Token[]): Mention[] {
  return tokens.flatMap((token, index) => {
    const isBare = isWord(tokens[index - 1], "from", "join");
    const operators = isBare ? schema.own.operators : [operatorAt(schema, qualifiersOf(tokens, index))];
    const table = operators.flatMap((operator) => operator?.tables ?? []).find(({ name }) => name === token.text);
    const alias = tokens[index + (isWord(tokens[index + 1], "as") ? 2 : 1)];
    return table ? [{ table, names: [table.name, alias?.text ?? ""].map(foldCase) }] : [];
  });
}

function fieldsOf(type: ValueType): FieldType[] {
  return type.kind === "record" ? type.fields : type.kind === "choice" ? type.options : [];
}

function underSqlNames(fields: readonly FieldType[]): FieldType[] {
  return distinctNames(fields.map(({ name }) => name)).map((name, index) => ({ name, type: fields[index].type }));
}

function fieldsAt(columns: readonly FieldType[], path: readonly string[]): FieldType[] {
  const fields = underSqlNames(columns);
  if (path.length === 0) return fields;
  const next = fields.find(({ name }) => foldCase(name) === foldCase(path[0]));
  return next ? fieldsAt(fieldsOf(next.type), path.slice(1)) : [];
}

function tablesOf({ operators }: SnapshotOutline): Suggestion[] {
  return operators.flatMap((operator) =>
    operator.tables.map((table): Suggestion => {
      const label = `${schemaName(operator)}.${table.name}`;
      return { label, apply: tableName(operator, table), detail: operator.name ?? undefined, type: "class" };
    }),
  );
}

/** What can stand at `start`, where a name begins. */
export function suggest(schema: Schema, sql: string, start: number): { options: Suggestion[]; takesKeywords: boolean } {
  const before = tokenize(sql.slice(0, start));
  const path = qualifiersOf(before, before.length);
  const spell = (name: string): string =>
    /^[a-z_]\w*$/i.test(name) && !schema.isKeyword(name) ? name : quoteName(name);
  const field = ({ name, type }: FieldType): Suggestion => ({
    label: name,
    apply: spell(name),
    detail: describeType(type),
    type: "property",
  });
  const mentioned = mentions(schema, tokenize(sql));
  const named = mentioned.filter(({ names }) => path.length > 0 && names.includes(foldCase(path[0])));
  const fields = [
    ...mentioned.flatMap(({ table }) => fieldsAt(table.columns, path)),
    ...named.flatMap(({ table }) => fieldsAt(table.columns, path.slice(1))),
  ].map(field);
  if (path.length === 0) {
    const others = schema.attached.map(({ name }): Suggestion => ({
      label: name,
      apply: spell(name),
      detail: "attached",
      type: "namespace",
    }));
    const sources = [...tablesOf(schema.own), ...others, METADATA];
    const isTable = isWord(before.at(-1), "from", "join", "describe", "summarize");
    return { options: isTable || mentioned.length === 0 ? sources : fields, takesKeywords: !isTable };
  }
  const other = path.length === 1 ? attachedAs(schema, path[0]) : undefined;
  const tables = (operatorAt(schema, path)?.tables ?? []).map(({ name }): Suggestion => ({
    label: name,
    apply: quoteName(name),
    type: "class",
  }));
  return { options: [...fields, ...tables, ...(other ? tablesOf(other) : [])], takesKeywords: false };
}
