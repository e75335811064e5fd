import { toBase64 } from "../../bytes/bytes";
import { formatJson, parseJson } from "../../values/json";
import { isCopied, type DeclaredType } from "./model";
import { IDENTIFIER } from "./parse";

const LINE_WIDTH = 70;

type Print = (type: DeclaredType) => string;

function quoted(text: string, quote = "'"): string {
  return quote + text.replaceAll(quote, quote + quote) + quote;
}

function printName(name: string): string {
  return IDENTIFIER.test(name) ? name : quoted(name, "`");
}

function argumentsOf(type: Exclude<DeclaredType, { kind: "simple" }>, print: Print): string[] {
  if (isCopied(type)) return [type.operator, type.state ?? []].flat().map((name) => quoted(name));
  if (type.kind === "STORED") return [quoted(toBase64(type.snapshot))];
  return [
    ...("className" in type && type.className ? [quoted(type.className)] : []),
    ...("parts" in type ? type.parts.map(print) : []),
    ...("fields" in type ? type.fields.map((field) => `${printName(field.name)} ${print(field.type)}`) : []),
    ...(type.kind === "ENUM" ? type.symbols.map(printName) : []),
    ...(type.kind === "AVRO" ? [quoted(type.schema)] : []),
  ];
}

function spell(type: DeclaredType, print: Print, enclose: (items: string[]) => string): string {
  const notNull = type.notNull ? " NOT NULL" : "";
  if (type.kind === "simple") {
    return type.name + (type.precision === undefined ? "" : `(${type.precision}, ${type.scale})`) + notNull;
  }
  const classes = (keyword: string, pojos: DeclaredType[]): string =>
    pojos.length > 0 ? ` ${keyword}<${enclose(pojos.map(print))}>` : "";
  const subclasses =
    type.kind === "POJO" ? classes("REGISTERED", type.registered) + classes("SUBCLASSES", type.subclasses) : "";
  return `${type.kind}<${enclose(argumentsOf(type, print))}>${subclasses}${notNull}`;
}

/** The spelling that `parseType` reads back. */
export function printType(type: DeclaredType): string {
  return spell(type, printType, (items) => items.join(", "));
}

/** As `printType`, with a line for each part of a long type. */
export function printTypeInLines(type: DeclaredType): string {
  const line = printType(type);
  if (line.length <= LINE_WIDTH || type.kind === "STORED") return line;
  const spread = type.kind === "AVRO" ? { ...type, schema: formatJson(parseJson(type.schema), "  ") } : type;
  return spell(spread, printTypeInLines, (items) => `\n${items.join(",\n")}`.replaceAll("\n", "\n  ") + "\n");
}
