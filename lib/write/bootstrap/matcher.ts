import { listNames, SavescopeError } from "../../bytes/errors";
import type { CellReader } from "../../sql/import/cells";
import { atCell, foldName, type SourceOutline, type SourceRow } from "../../sql/import/model";
import { expectSpellingKept } from "../../sql/import/respelling";
import type { FieldType, ValueType } from "../../values/type";
import { setField, type Value, type ValueObject } from "../../values/value";
import { ValueError } from "../../values/value-error";

/** How a filler's value is made. */
export type Makeup =
  | { kind: "cell"; column: number }
  | { kind: "fields"; parts: (Filler | undefined)[] }
  | { kind: "expiring"; inner: Filler };

/** Makes one value of a row's cells. */
export interface Filler {
  makeup: Makeup;
  /** The value is null if the cells of these columns all are. */
  telling: number[];
  /** The file's columns that it reads. */
  columns: number[];
  /** Null if its cells are all empty. Its errors name the line and the column. */
  read(row: SourceRow): Value;
  /** Gives an error about the value that was read its place in the file. */
  locate(error: unknown, line: number): unknown;
}

export type Mapping = Record<string, string | null>;

/** The names under which a file may hold a value of this type, or its fields. */
export function namesFor(name: string, type: ValueType): string[] {
  const fields = type.kind === "record" ? type.fields : [];
  const inner = fields.flatMap((field) => namesFor(field.alias ?? field.name, field.type));
  return [name, ...inner, ...inner.map((field) => `${name}.${field}`)];
}

/** Reads a value and hands it to `expect`, whose errors are given the place in the file. */
export function readChecked<T>(filler: Filler, row: SourceRow, expect: (value: Value) => T): T {
  const value = filler.read(row);
  try {
    return expect(value);
  } catch (error) {
    throw filler.locate(error, row.line);
  }
}

function foldPath(name: string): string {
  return foldName(name).replaceAll(".", "");
}

/**
 * Finds the file's columns for a table's. A value comes from the column of its name, or a record's fields from
 * `name.field`, or else all of them from columns that are named as the fields are.
 */
export class ColumnMatcher {
  /** By column: what it fills, and whether that was inferred rather than said. */
  private readonly claims = new Map<number, { target: string; isLoose: boolean }>();
  private readonly sought = new Set<string>();

  /** `targets` are the table's own column names, which a near match never takes from their owner. */
  constructor(
    readonly source: SourceOutline,
    private readonly reader: CellReader,
    private readonly mapping: Mapping,
    private readonly targets: readonly string[],
  ) {}

  byName(name: string, type: ValueType): Filler | undefined {
    const column = this.find(name);
    if (column !== undefined) return column === null ? undefined : this.direct(column, type);
    if (type.kind !== "record") return undefined;
    const parts = type.fields.map((field) => this.byName(`${name}.${field.alias ?? field.name}`, field.type));
    if (type.role === "ttl" && !parts[1]) return this.expiring(parts[0] ?? this.byName(name, type.fields[0].type));
    if (!parts.some(Boolean)) return undefined;
    const missing = type.fields.find((field, index) => !parts[index] && !this.mayBeAbsent(name, field));
    if (missing) throw this.lacks(`${name}.${missing.alias ?? missing.name}`);
    return this.composed(type.fields, parts);
  }

  /** For what `byName` did not find, once all has been sought that way. */
  byFields(name: string, type: ValueType): Filler | undefined {
    if (type.kind !== "record" || Object.hasOwn(this.mapping, name)) return undefined;
    if (type.role === "ttl") return this.expiring(this.byFields(name, type.fields[0].type));
    const columns = type.fields.map((field) => this.named(field.alias ?? field.name));
    if (!columns.every((column) => column !== undefined)) return undefined;
    const own = columns.filter((column) => !this.isBuiltIn(column));
    if (own.length === 0) return undefined;
    for (const column of own) this.claim(column, name, true);
    return this.composed(
      type.fields,
      columns.map((column, index) => this.direct(column, type.fields[index].type)),
    );
  }

  required(name: string, type: ValueType): Filler {
    const filler = this.byName(name, type) ?? this.byFields(name, type);
    if (!filler) throw this.lacks(name);
    return filler;
  }

  /** The file's columns that fill nothing. Refuses a mapping that names what the table does not have. */
  leftOver(): string[] {
    const stray = Object.keys(this.mapping).find((target) => !this.sought.has(target));
    if (stray !== undefined) {
      const remedy = `It goes from the table's names to the file's. Here it can name ${listNames(this.sought, 30)}.`;
      throw new SavescopeError({ problem: `"columns" names "${stray}", which this table does not have`, remedy });
    }
    return this.source.columns.filter((_, column) => !this.claims.has(column));
  }

  lacks(name: string): SavescopeError {
    const example = `"columns": {${JSON.stringify(name)}: "NAME"}`;
    const remedy = `Its columns are ${listNames(this.source.columns, 30)}. Say which with ${example}.`;
    return new SavescopeError({ file: this.source.name, problem: `there is no column for "${name}"`, remedy });
  }

  private mayBeAbsent(owner: string, { name, alias = name, type }: FieldType): boolean {
    return this.mapping[`${owner}.${alias}`] === null || (type.nullable === true && !type.maybePrimitive);
  }

  /** The key or the time may also be a field of the value. */
  private isBuiltIn(column: number): boolean {
    return /^_*(key|window|timestamp|subtask)($|\.)/.test(this.claims.get(column)?.target ?? "");
  }

  /** Null where the mapping says that nothing fills it. */
  private find(target: string): number | null | undefined {
    this.sought.add(target);
    const given = Object.hasOwn(this.mapping, target) ? this.mapping[target] : undefined;
    if (given === null) return null;
    if (given === undefined && this.isMappedInParts(target)) return undefined;
    const column = this.named(given ?? target, given === undefined);
    if (column === undefined && given !== undefined) {
      const problem = `there is no column "${given}", which "columns" names for "${target}"`;
      const remedy = `Its columns are ${listNames(this.source.columns, 30)}.`;
      throw new SavescopeError({ file: this.source.name, problem, remedy });
    }
    if (column !== undefined) this.claim(column, target, given === undefined && this.source.columns[column] !== target);
    return column;
  }

  private isMappedInParts(target: string): boolean {
    const isPart = (name: string): boolean => name.startsWith(`${target}.`) || name.startsWith(`${target}[]`);
    return Object.keys(this.mapping).some((name) => isPart(name) && !this.targets.includes(name));
  }

  private named(name: string, sparesTargets = false): number | undefined {
    const { columns } = this.source;
    const exact = [...columns.keys()].filter((column) => columns[column] === name);
    const isAlike = (own: string): boolean =>
      foldPath(own) === foldPath(name) && !(sparesTargets && this.targets.includes(own));
    const found = exact.length > 0 ? exact : [...columns.keys()].filter((column) => isAlike(columns[column]));
    if (found.length < 2) return found[0];
    const problem = `the columns ${listNames(found.map((column) => columns[column]))} could each be "${name}"`;
    throw new SavescopeError({ file: this.source.name, problem, remedy: 'Rename one, or say which with "columns".' });
  }

  private claim(column: number, target: string, isLoose: boolean): void {
    const earlier = this.claims.get(column);
    if (earlier?.isLoose && isLoose && earlier.target !== target) {
      const problem = `the column "${this.source.columns[column]}" could fill "${earlier.target}" or "${target}"`;
      const remedy = 'Say which with "columns", in which null leaves a state unfilled.';
      throw new SavescopeError({ file: this.source.name, problem, remedy });
    }
    this.claims.set(column, earlier ?? { target, isLoose });
  }

  private direct(column: number, type: ValueType): Filler {
    const { reader, source } = this;
    expectSpellingKept(source, column, type);
    const locate = (error: unknown, line: number): unknown => atCell(error, source, line, column);
    const read = ({ line, cells }: SourceRow): Value => {
      reader.place.line = line;
      reader.place.column = column;
      try {
        return reader.read(cells[column], type);
      } catch (error) {
        throw locate(error, line);
      }
    };
    return { makeup: { kind: "cell", column }, telling: [column], columns: [column], read, locate };
  }

  private expiring(inner: Filler | undefined): Filler | undefined {
    if (!inner) return undefined;
    const read = (row: SourceRow): Value => {
      const value = inner.read(row);
      return value === null ? null : this.reader.justAccessed(value);
    };
    const { columns, locate } = this.composed([{ name: "value", type: { kind: "void" } }], [inner]);
    return { makeup: { kind: "expiring", inner }, telling: inner.telling, columns, read, locate };
  }

  private composed(fields: readonly FieldType[], parts: (Filler | undefined)[]): Filler {
    const columns = parts.flatMap((part) => part?.columns ?? []);
    const own = columns.filter((column) => !this.isBuiltIn(column));
    const telling = own.length > 0 ? own : columns;
    return {
      makeup: { kind: "fields", parts },
      telling,
      columns,
      read(row) {
        if (telling.every((column) => (row.cells[column] ?? null) === null)) return null;
        const record: ValueObject = {};
        fields.forEach(({ name }, index) => setField(record, name, parts[index]?.read(row) ?? null));
        return record;
      },
      locate: (error, line) => {
        const [step, ...rest] = error instanceof ValueError ? error.path : [];
        const part = parts[fields.findIndex(({ name, alias }) => step === name || (alias && step === alias))];
        if (part && error instanceof ValueError) return part.locate(new ValueError(error.reason, rest), line);
        return atCell(
          error,
          this.source,
          line,
          error instanceof ValueError && step === undefined ? undefined : columns[0],
        );
      },
    };
  }
}
