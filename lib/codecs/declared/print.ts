import { toBase64 } from "../../bytes/bytes";
import { isCopied, type DeclaredField, type DeclaredType } from "./model";
import { IDENTIFIER } from "./parse";

function quoted(text: string, quote = "'"): string {
  return quote + text.replaceAll(quote, quote + quote) + quote;
}

function printName(name: string): string {
  return IDENTIFIER.test(name) ? name : quoted(name, "`");
}

function printField({ name, type }: DeclaredField): string {
  return `${printName(name)} ${printType(type)}`;
}

function argumentsOf(type: Exclude<DeclaredType, { kind: "simple" }>): string[] {
  if (isCopied(type)) return [type.operator, ...(type.state === undefined ? [] : [type.state])].map((t) => quoted(t));
  if (type.kind === "STORED") return [quoted(toBase64(type.snapshot))];
  return [
    ...("className" in type && type.className ? [quoted(type.className)] : []),
    ...("parts" in type ? type.parts.map(printType) : []),
    ...("fields" in type ? type.fields.map(printField) : []),
    ...(type.kind === "ENUM" ? type.symbols.map(printName) : []),
    ...(type.kind === "AVRO" ? [quoted(type.schema)] : []),
  ];
}

function printNullable(type: DeclaredType): string {
  if (type.kind === "simple") {
    return type.precision === undefined ? type.name : `${type.name}(${type.precision}, ${type.scale})`;
  }
  const own = `${type.kind}<${argumentsOf(type).join(", ")}>`;
  if (type.kind !== "POJO") return own;
  const classes = (keyword: string, pojos: DeclaredType[]): string =>
    pojos.length > 0 ? ` ${keyword}<${pojos.map(printType).join(", ")}>` : "";
  return own + classes("REGISTERED", type.registered) + classes("SUBCLASSES", type.subclasses);
}

/** The spelling that `parseType` reads back. */
export function printType(type: DeclaredType): string {
  return printNullable(type) + (type.notNull ? " NOT NULL" : "");
}
