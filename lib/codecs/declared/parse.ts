import { fromBase64 } from "../../bytes/bytes";
import { avroCodec, SchemaFault } from "../avro/schema";
import { COPIED_KINDS, simpleType, WRAPPERS } from "./model";
import type { CopiedType, DeclaredField, DeclaredType, PojoType, WrapperKind } from "./model";
import { ALIASES, SIMPLE_TYPES, type SimpleName } from "./simple-types";
import { Tokens, type Token } from "./tokens";

const DEEPEST = 30;
const WIDEST_TUPLE = 25;
const SIZED: SimpleName[] = ["STRING", "BYTES", "DECIMAL", "TIME", "TIMESTAMP", "TIMESTAMP_LTZ"];
const JAVA_NAME = "[\\p{L}_$][\\p{L}\\p{N}_$]*";
const CLASS_NAME = new RegExp(`^${JAVA_NAME}(\\.${JAVA_NAME})*$`, "u");
export const IDENTIFIER = new RegExp(`^${JAVA_NAME}$`, "u");
const KNOWN_TYPES =
  "The usual types are BOOLEAN, INT, BIGINT, DOUBLE, DECIMAL, STRING, BYTES, DATE, TIMESTAMP, LIST<…>, MAP<…, …>, " +
  "ARRAY<…>, ROW<name TYPE, …>, TUPLE<…>, POJO<'class', name TYPE, …>, ENUM<'class', A, B> and AVRO<'schema'>.";

/** Throws a TypeSyntaxError that says where and why. */
export function parseType(spelling: string): DeclaredType {
  const tokens = new Tokens(spelling);
  const type = new Parser(tokens).type();
  tokens.take("the end of the type", "end");
  return type;
}

class Parser {
  private depth = 0;

  constructor(private readonly tokens: Tokens) {}

  type(): DeclaredType {
    const { tokens } = this;
    const start = tokens.take("a type", "word");
    if (++this.depth > DEEPEST) throw tokens.fault(start, `types are nested more than ${DEEPEST} deep`);
    const type = this.named(start);
    this.depth--;
    if (tokens.accept("NOT", "NULL")) return { ...type, notNull: true };
    tokens.accept("NULL");
    return type;
  }

  private named(start: Token): DeclaredType {
    const { tokens } = this;
    const kind = start.text.toUpperCase();
    if (Object.hasOwn(WRAPPERS, kind)) return this.wrapper(kind as WrapperKind, start);
    if ((COPIED_KINDS as readonly string[]).includes(kind)) return this.copied(kind as CopiedType["kind"]);
    switch (kind) {
      case "TUPLE":
        return this.bracketed(() => this.tuple(start));
      case "ROW":
        return this.bracketed(() => this.row(start));
      case "POJO":
        return this.pojo();
      case "ENUM":
        return this.bracketed(() => this.enumeration());
      case "AVRO":
        return this.bracketed(() => this.avro());
      case "KRYO":
        return { kind, className: this.bracketed(() => this.className()) };
      case "STORED":
        return { kind, snapshot: this.bracketed(() => this.base64()) };
      case "MERGING_WINDOW_SET":
        return { kind: "TUPLE", parts: [simpleType("TIME_WINDOW"), simpleType("TIME_WINDOW")] };
      case "CHAR":
        if (tokens.peek().text === "(") break;
        throw tokens.fault(start, "CHAR could mean two types", "Write STRING, or JAVA_CHAR for Java's char.");
    }
    return this.simple(start);
  }

  private simple(start: Token): DeclaredType {
    const { tokens } = this;
    const given = start.text.toUpperCase();
    const name = Object.hasOwn(SIMPLE_TYPES, given) ? (given as SimpleName) : ALIASES[given];
    if (!name) throw tokens.fault(start, `there is no type ${start.text}`, KNOWN_TYPES);
    if (name === "DOUBLE") tokens.accept("PRECISION");
    if (SIZED.includes(name) && tokens.accept("(")) {
      const number = (): number => Number(tokens.take("a number", "number").text);
      const precision = number();
      const scale = name === "DECIMAL" && tokens.accept(",") ? number() : 0;
      tokens.expect(")");
      if (scale > precision || precision > 2 ** 31) throw tokens.fault(start, "these sizes are not possible");
      if (name === "DECIMAL") return { kind: "simple", name, precision, scale };
    }
    if (name === "TIMESTAMP" && tokens.accept("WITH", "LOCAL", "TIME", "ZONE")) return simpleType("TIMESTAMP_LTZ");
    if (name === "TIMESTAMP" || name === "TIME") tokens.accept("WITHOUT", "TIME", "ZONE");
    return simpleType(name);
  }

  private wrapper(kind: WrapperKind, start: Token): DeclaredType {
    const parts = this.bracketed(() => this.list(() => this.type()));
    if (parts.length === WRAPPERS[kind]) return { kind, parts };
    throw this.tokens.fault(
      start,
      `${kind} takes ${["one type", "two types"][WRAPPERS[kind] - 1]}, not ${parts.length}`,
    );
  }

  private copied(kind: CopiedType["kind"]): DeclaredType {
    const { tokens } = this;
    return this.bracketed(() => {
      const operator = tokens.take("an operator's UID or hash in single quotes", "text").text;
      if (kind === "KEY_OF") return { kind, operator };
      tokens.expect(",", "a comma and a state's name");
      return { kind, operator, state: tokens.take("a state's name in single quotes", "text").text };
    });
  }

  private tuple(start: Token): DeclaredType {
    const { tokens } = this;
    const className = tokens.peek().kind === "text" ? this.className() : undefined;
    if (className) tokens.expect(",");
    const parts = !className && tokens.peek().text === ">" ? [] : this.list(() => this.type());
    if (parts.length > WIDEST_TUPLE) throw tokens.fault(start, `a tuple has ${WIDEST_TUPLE} fields at most`);
    return { kind: "TUPLE", parts, ...(className && { className }) };
  }

  private pojo(): PojoType {
    const { tokens } = this;
    const [className, fields] = this.bracketed(
      () => [this.className(), tokens.accept(",") ? this.fields(this.list(() => this.field(true))) : []] as const,
    );
    const classes = (keyword: string): PojoType[] =>
      tokens.accept(keyword) ? this.bracketed(() => this.list(() => this.subclass())) : [];
    return { kind: "POJO", className, fields, registered: classes("REGISTERED"), subclasses: classes("SUBCLASSES") };
  }

  private subclass(): PojoType {
    const start = this.tokens.peek();
    const type = this.type();
    if (type.kind !== "POJO") throw this.tokens.fault(start, "a subclass must be a POJO");
    return type;
  }

  private enumeration(): DeclaredType {
    const className = this.className();
    this.tokens.expect(",", "a comma and the enum's constants");
    const symbols = this.list(() => this.tokens.take("a constant's name", "word", "text", "name"));
    this.expectDistinct(symbols, "constant");
    return { kind: "ENUM", className, symbols: symbols.map(({ text }) => text) };
  }

  private avro(): DeclaredType {
    const { tokens } = this;
    const className = tokens.peek(1).text === "," ? this.className() : undefined;
    if (className) tokens.expect(",");
    const schema = tokens.take("an Avro schema's JSON in single quotes", "text");
    try {
      const { type } = avroCodec(schema.text);
      if (type.kind !== "record") throw new SchemaFault("it is not that of a record");
    } catch (error) {
      throw error instanceof SchemaFault ? tokens.fault(schema, `the schema cannot be used: ${error.problem}`) : error;
    }
    // JSON.stringify would round a long default.
    const compact = schema.text.replace(/("[^"\\]*(?:\\.[^"\\]*)*")|\s+/g, "$1");
    return { kind: "AVRO", schema: compact, ...(className && { className }) };
  }

  private row(start: Token): DeclaredType {
    const fields = this.fields(this.list((index) => this.rowField(index)));
    const positions = fields.map((_, index) => `f${index}`);
    const isShuffled = fields.some(({ name }, index) => name !== positions[index]);
    if (isShuffled && fields.every(({ name }) => positions.includes(name))) {
      throw this.tokens.fault(start, "f0, f1, … name a row's fields by position, so they must be in order");
    }
    return { kind: "ROW", fields };
  }

  /** A field may go without a name, which Flink does not store anyway. */
  private rowField(index: number): [Token, DeclaredType] {
    const { tokens } = this;
    const isNamed = tokens.peek(1).kind === "word" && !/^(NOT|NULL|PRECISION|WITH|WITHOUT)$/i.test(tokens.peek(1).text);
    return isNamed ? this.field(false) : [{ ...tokens.peek(), text: `f${index}` }, this.type()];
  }

  private field(isJava: boolean): [Token, DeclaredType] {
    const { tokens } = this;
    const name = tokens.take("a field's name", "word", "name");
    if (isJava && !IDENTIFIER.test(name.text)) throw tokens.fault(name, "a Java field cannot have this name");
    if (tokens.peek().kind !== "word") throw tokens.unexpected(`the type of the field ${name.text}`);
    return [name, this.type()];
  }

  private fields(fields: [Token, DeclaredType][]): DeclaredField[] {
    this.expectDistinct(
      fields.map(([name]) => name),
      "field",
    );
    return fields.map(([{ text }, type]) => ({ name: text, type }));
  }

  private expectDistinct(names: Token[], what: string): void {
    const seen = new Set<string>();
    for (const name of names) {
      if (seen.has(name.text)) throw this.tokens.fault(name, `the ${what} ${name.text} is named twice`);
      seen.add(name.text);
    }
  }

  private className(): string {
    const token = this.tokens.take("a class's name in single quotes, such as 'com.example.Account',", "text");
    if (CLASS_NAME.test(token.text)) return token.text;
    throw this.tokens.fault(
      token,
      "this is not the name of a Java class",
      "A nested one is 'com.example.Outer$Inner'.",
    );
  }

  private base64(): Uint8Array {
    const token = this.tokens.take("base64 in single quotes", "text");
    const bytes = fromBase64(token.text);
    if (!bytes) throw this.tokens.fault(token, "this is not base64");
    return bytes;
  }

  private list<T>(item: (index: number) => T): T[] {
    const items = [item(0)];
    while (this.tokens.accept(",")) items.push(item(items.length));
    return items;
  }

  /** SQL takes round brackets too. */
  private bracketed<T>(content: () => T): T {
    const isRound = this.tokens.accept("(");
    if (!isRound) this.tokens.expect("<");
    const result = content();
    this.tokens.expect(isRound ? ")" : ">");
    return result;
  }
}
