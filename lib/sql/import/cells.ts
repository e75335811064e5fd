import { SavescopeError } from "../../bytes/errors";
import { unguardFormula } from "../../tables/formula-guard";
import { parseJson } from "../../values/json";
import { isTextType, type FieldType, type ValueType } from "../../values/type";
import { getField, isObject, setField, type Value, type ValueObject } from "../../values/value";
import { atPath, mismatch, ValueError } from "../../values/value-error";
import type { CellPlace, Clue, Convention } from "./convention";
import { atCell, CellError, foldName, type SourceOutline, type SourceRow } from "./model";
import { Digits, keepDigits } from "./numbers";
import type { ReadingOptions } from "./options";
import { ScalarReader } from "./scalars";

const ANY: ValueType = { kind: "dynamic" };
const NESTED = ["list", "map", "record", "choice", "bytes", "opaque"];
const ACCESS_NOTE = 'Values with a time to live count as written now. To say when, give "lastAccess".';
export const ROWS_TO_LEARN = 5000;

export interface CellOptions extends ReadingOptions {
  /** Epoch milliseconds, for values with a time to live that come without one. */
  lastAccess?: bigint | number;
}

export function fieldNamed(fields: readonly FieldType[], name: string): FieldType | undefined {
  const exact = fields.find((field) => field.alias === name) ?? fields.find((field) => field.name === name);
  const alike = exact ? [exact] : fields.filter((field) => foldName(field.alias ?? field.name) === foldName(name));
  return alike.length === 1 ? alike[0] : undefined;
}

function jsonIn(text: string): Value | SavescopeError {
  try {
    return parseJson(text, undefined, keepDigits);
  } catch (error) {
    if (error instanceof SavescopeError) return error;
    throw error;
  }
}

/** Gives the cells of a source the JSON form of a type. The codec has the last word on whether they fit. */
export class CellReader {
  /** Whoever knows where the next cell lies may say so here, for the sake of `clues`. */
  readonly place: CellPlace = { line: 0, column: 0 };
  private readonly scalars: ScalarReader;
  private readonly conventions: Convention<string>[];
  private readonly isCsv: boolean;
  private rowsToLearn = ROWS_TO_LEARN;
  /** The lines of the rows that were passed over since the last lesson. */
  private readonly passed: number[] = [];

  constructor(
    private readonly source: SourceOutline,
    private readonly options: CellOptions,
    private readonly now = BigInt(Date.now()),
  ) {
    this.scalars = new ScalarReader(source, options);
    this.conventions = [this.scalars.numbers.mark, this.scalars.dates.order];
    for (const convention of this.conventions) convention.place = this.place;
    this.isCsv = source.delimiter !== undefined;
  }

  get decimalMark(): Convention<"." | ","> {
    return this.scalars.numbers.mark;
  }

  /** What the cells so far show of the spelling of numbers, and of dates. */
  get clues(): Clue[][] {
    return this.conventions.map(({ clues }) => clues);
  }

  /** Whether rows that it has not seen might have had it read a cell in another way. */
  get hasLackedProof(): boolean {
    return this.conventions.some((convention) => convention.hasLackedProof);
  }

  /** The time that `justAccessed` gives, once that has nothing more to note. */
  get notedAccess(): bigint | number | undefined {
    return this.options.lastAccess ?? (this.source.notes.has(ACCESS_NOTE) ? this.now : undefined);
  }

  /**
   * Takes in the clues of other parts of the file, in place of learning from its own first rows. It throws unless all
   * of them were read in one way.
   */
  follow(...parts: Clue[][][]): void {
    this.rowsToLearn = 0;
    for (const [index, convention] of this.conventions.entries()) {
      const clues = parts.flatMap((part) => part[index]).sort((a, b) => a.line - b.line || a.column - b.column);
      for (const clue of clues) {
        try {
          convention.follow(clue);
        } catch (error) {
          throw atCell(error, this.source, clue.line, clue.column);
        }
      }
    }
  }

  /** Counts a row that has nothing to teach, so that no row further down takes its place among the first. */
  passOver(line: number): void {
    if (this.passed.length < this.rowsToLearn) this.passed.push(line);
  }

  /** Tries the first rows that it is given, for what they prove about the spelling of numbers and dates. */
  learn(rows: readonly SourceRow[], readsOf: (cells: SourceRow["cells"], line: number) => (() => unknown)[]): void {
    if (this.rowsToLearn <= 0) return;
    const { conventions } = this;
    const passed = this.passed.splice(0);
    let above = 0;
    const lessons = rows.filter(({ line }, index) => {
      while (above < passed.length && passed[above] < line) above++;
      return index + above < this.rowsToLearn;
    });
    this.rowsToLearn -= rows.length + passed.length;
    for (const convention of conventions) convention.isLearning = true;
    for (const read of lessons.flatMap(({ cells, line }) => readsOf(cells, line))) {
      try {
        read();
      } catch (error) {
        if (!(error instanceof SavescopeError)) throw error;
      }
    }
    for (const convention of conventions) convention.isLearning = false;
  }

  read(cell: Value | undefined, type: ValueType): Value {
    if (cell === undefined || cell === null) return null;
    if (typeof cell !== "string") return this.fit(cell, type);
    if (isTextType(type)) return this.fit(this.isCsv ? unguardFormula(cell) : cell, type);
    if (type.kind === "dynamic" || type.kind === "union") {
      const json = this.isCsv ? jsonIn(cell) : cell;
      return json instanceof SavescopeError ? cell : this.fit(json, ANY);
    }
    if (type.kind === "record" && type.role === "ttl") {
      const json = cell.startsWith("{") ? jsonIn(cell) : null;
      if (!(json instanceof SavescopeError) && hasLastAccess(json)) return this.fit(json, type);
      const value = this.read(cell, type.fields[0].type);
      return value === null ? null : this.justAccessed(value);
    }
    return cell === "" ? null : this.fit(cell, type);
  }

  /** The value with a time to live that starts now, or when the user says. */
  justAccessed(value: Value): Value {
    if (this.options.lastAccess === undefined) this.source.notes.add(ACCESS_NOTE);
    return { value, lastAccess: this.options.lastAccess ?? this.now };
  }

  private fit(value: Value, type: ValueType): Value {
    if (type.kind === "record" && type.role === "ttl" && !hasLastAccess(value) && !isTagged(value))
      return value === null && type.nullable ? null : this.justAccessed(this.fit(value, type.fields[0].type));
    if (value === null) return null;
    if (typeof value === "string" && (NESTED.includes(type.kind) || (value[0] === "{" && isStrict(type)))) {
      const json = jsonIn(value);
      if (json instanceof SavescopeError && /^\s*[[{]/.test(value))
        throw new CellError({ problem: json.problem.replace("at line 1, column", "at its character") });
      return json instanceof SavescopeError || typeof json !== "object" || json instanceof Digits
        ? value
        : this.fit(json, type);
    }
    if (typeof value !== "object" || value instanceof Digits) return this.scalars.read(value, type);
    if (Array.isArray(value)) return this.fitArray(value, type);
    if (type.kind === "record" || type.kind === "choice") {
      if (!isTagged(value)) return this.fitFields(value, type);
    } else if (type.kind === "map" && !isTagged(value)) {
      const pairs = Object.entries(value).map(([key, item]) =>
        atPath(key, () => ({ key: this.fit(key, type.key), value: this.fit(item, type.value) })),
      );
      return isTextType(type.key) || type.key.kind === "dynamic" ? objectOf(pairs) : pairs;
    }
    return objectOf(Object.entries(value).map(([key, item]) => ({ key, value: this.fit(item, ANY) })));
  }

  private fitArray(items: Value[], type: ValueType): Value {
    if (type.kind === "record" && (type.role === "tuple" || type.role === "row") && items.length === type.fields.length)
      return this.fitFields(objectOf(items.map((value, index) => ({ key: `f${index}`, value }))), type);
    const element: ValueType =
      type.kind === "list"
        ? type.element
        : type.kind === "map"
          ? { kind: "record", fields: (["key", "value"] as const).map((name) => ({ name, type: type[name] })) }
          : ANY;
    return items.map((item, index) => atPath(index, () => this.fit(item, element)));
  }

  private fitFields(given: ValueObject, type: Extract<ValueType, { kind: "record" | "choice" }>): Value {
    const subclass = type.kind === "record" && type.subclasses?.find(({ name }) => name === given.$class);
    const fields =
      subclass && subclass.kind === "record" ? subclass.fields : type.kind === "record" ? type.fields : type.options;
    const record: ValueObject = {};
    for (const name of Object.keys(given)) {
      const field = fieldNamed(fields, name);
      if (field && getField(record, field.name) !== undefined)
        throw new ValueError("this field is given twice", [name]);
      // A struct has every field in every row, where a choice has one and a tag may be absent.
      if (given[name] === null && (field ? type.kind === "choice" && Object.keys(given).length > 1 : name[0] === "$"))
        continue;
      const value = atPath(name, () => this.fit(given[name], field?.type ?? ANY));
      if (!field && fields.some(({ alias }) => alias) && name[0] !== "$")
        throw mismatch(`the fields ${fields.map((one) => one.alias ?? one.name).join(", ")}`, name);
      setField(record, field?.name ?? name, value);
    }
    if (type.kind === "choice") return record;
    // Many programs leave out a field that is null.
    for (const { name, type: inner } of fields) {
      if (inner.nullable && !inner.maybePrimitive && getField(record, name) === undefined) setField(record, name, null);
    }
    return record;
  }
}

/** Whether no value of this type is text that starts with a brace. */
function isStrict(type: ValueType): boolean {
  return !isTextType(type) && type.kind !== "dynamic" && type.kind !== "union";
}

function hasLastAccess(value: Value): boolean {
  return isObject(value) && Object.keys(value).sort().join() === "lastAccess,value";
}

/** One of the forms that stand for a whole value: see docs/types.md. */
function isTagged(value: Value): boolean {
  return isObject(value) && ["$opaque", "$some", "$null"].some((tag) => Object.hasOwn(value, tag));
}

function objectOf(pairs: { key: Value; value: Value }[]): ValueObject {
  const object: ValueObject = {};
  for (const { key, value } of pairs) {
    if (Object.hasOwn(object, key as string)) throw new ValueError("the map has this key twice", [key as string]);
    setField(object, key as string, value);
  }
  return object;
}
