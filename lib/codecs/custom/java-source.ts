import { OBJECT, type JavaClass } from "../kryo/java-type";
import { JavaTokens } from "./java-tokens";

/** A type as it is written, before its name is resolved. */
export interface WrittenType {
  name: string;
  args: WrittenType[];
  dimensions: number;
  wildcard?: "extends" | "super";
}

export interface WrittenClass extends Pick<JavaClass, "kind" | "isFinal" | "typeParameters" | "constants"> {
  simpleName: string;
  superclass?: WrittenType;
  interfaces: WrittenType[];
  fields: { name: string; type: WrittenType }[];
  nested: WrittenClass[];
  /** On the class and on its fields. */
  annotations: string[];
}

export interface SourceFile {
  packageName?: string;
  imports: string[];
  classes: WrittenClass[];
  /** The text was only fields, and its one class has no name. */
  isFieldList: boolean;
}

const MODIFIERS = new Set(
  "public protected private static final transient volatile abstract sealed strictfp synchronized native default".split(
    " ",
  ),
);

function emptyClass(simpleName: string): WrittenClass {
  const lists = { typeParameters: [], constants: [], interfaces: [], fields: [], nested: [], annotations: [] };
  return { simpleName, kind: "class", isFinal: false, ...lists };
}

/** Reads the declarations in Java source, or a bare list of fields. Methods and initializers are passed over. */
export function parseJavaSource(source: string, origin: string): SourceFile {
  const tokens = new JavaTokens(source.replace(/^\s*```.*$/gm, ""), origin);
  const file: SourceFile = { imports: [], classes: [], isFieldList: false };
  for (let word = tokens.peek(); word === "package" || word === "import"; word = tokens.peek()) {
    tokens.next();
    tokens.accept("static");
    const name = tokens.dottedName("a name");
    if (word === "package") file.packageName = name;
    else file.imports.push(name);
    while (tokens.accept(";"));
  }
  const top = emptyClass("");
  while (tokens.peek() !== "") readMember(tokens, top, true);
  if (top.fields.length === 0 && top.nested.length === 0) throw tokens.unexpected("a class or a field");
  return top.fields.length > 0 ? { ...file, classes: [top], isFieldList: true } : { ...file, classes: top.nested };
}

/** Annotations keep their `@`. */
function readModifiers(tokens: JavaTokens): string[] {
  const found: string[] = [];
  for (;;) {
    if (tokens.peek() === "@" && tokens.peek(1) !== "interface") {
      found.push(tokens.next() + tokens.dottedName("an annotation"));
      if (tokens.peek() === "(") tokens.skipGroup();
    } else if (tokens.peek() === "non" && tokens.peek(1) === "-")
      found.push(tokens.next() + tokens.next() + tokens.next());
    else if (MODIFIERS.has(tokens.peek()) && tokens.peek(1) !== ":") found.push(tokens.next());
    else return found;
  }
}

function readDimensions(tokens: JavaTokens): number {
  let dimensions = 0;
  for (; tokens.accept("["); dimensions++) tokens.expect("]");
  return dimensions;
}

function readType(tokens: JavaTokens): WrittenType {
  readModifiers(tokens);
  if (tokens.accept("?")) {
    const wildcard = tokens.peek() === "super" ? "super" : "extends";
    const isBounded = tokens.accept("extends", "super");
    return {
      ...(isBounded ? tokens.nested(() => readType(tokens)) : { ...OBJECT, args: [], dimensions: 0 }),
      wildcard,
    };
  }
  const name = tokens.dottedName("a type");
  const args = tokens.accept("<") ? tokens.nested(() => tokens.series(() => readType(tokens))) : [];
  if (args.length > 0) tokens.expect(">");
  return { name, args, dimensions: readDimensions(tokens) };
}

function readTypeParameters(tokens: JavaTokens): string[] {
  if (!tokens.accept("<")) return [];
  const names = tokens.series(() => {
    readModifiers(tokens);
    const name = tokens.word("a type variable");
    if (tokens.accept("extends")) tokens.series(() => readType(tokens), "&");
    return name;
  });
  tokens.expect(">");
  return names;
}

/** At the top of a text (`isLoose`), a field may end with its line or a comma, and may be written `name: Type`. */
function readMember(tokens: JavaTokens, owner: WrittenClass, isLoose: boolean): void {
  if (tokens.accept(";")) return;
  const modifiers = readModifiers(tokens);
  const isRecord = tokens.peek() === "record" && tokens.isWord(1) && ["(", "<"].includes(tokens.peek(2));
  if (isRecord || ["class", "interface", "enum", "@"].includes(tokens.peek())) {
    owner.nested.push(tokens.nested(() => readClass(tokens, modifiers)));
    return;
  }
  // An initializer, a generic method, a constructor.
  if (["{", "<"].includes(tokens.peek()) || ["(", "{"].includes(tokens.peek(1))) return skipMethod(tokens, isLoose);
  const isWritten = !modifiers.includes("static") && !modifiers.includes("transient");
  owner.annotations.push(...modifiers);
  const addField = (name: string, type: WrittenType): void => {
    if (owner.fields.some((field) => field.name === name)) throw tokens.fault(`the field ${name} is given twice`);
    if (isWritten) owner.fields.push({ name, type });
  };
  if (isLoose && tokens.peek(1) === ":") {
    const name = tokens.word("a field's name");
    tokens.next();
    addField(name, readType(tokens));
  } else {
    const type = readType(tokens);
    if (tokens.peek(1) === "(") return skipMethod(tokens, false);
    do {
      addField(tokens.word("a field's name"), { ...type, dimensions: type.dimensions + readDimensions(tokens) });
      if (tokens.accept("=")) skipInitializer(tokens, isLoose);
    } while (startsAnotherName(tokens, isLoose) && tokens.accept(","));
  }
  if (!isLoose || !(tokens.accept(",") || tokens.isAtLineStart())) tokens.expect(";");
}

/** Whether a comma leads to another field of the same type, as in `int a, b;`. */
function startsAnotherName(tokens: JavaTokens, isLoose: boolean): boolean {
  if (tokens.peek() !== "," || !tokens.isWord(1)) return false;
  return !isLoose || [",", ";", "=", ""].includes(tokens.peek(2));
}

function skipInitializer(tokens: JavaTokens, isLoose: boolean): void {
  // Only the type arguments of `new A<B, C>()` and `a.<B, C>d()` hold commas outside brackets.
  do {
    if (tokens.accept("new", "instanceof")) readTypeArguments(tokens, () => tokens.dottedName("a type"));
    else if (tokens.peek() === "." && tokens.peek(1) === "<") readTypeArguments(tokens, () => tokens.next());
    else tokens.skipGroup();
  } while (
    ![",", ";"].includes(tokens.peek()) &&
    !(isLoose && tokens.isAtLineStart() && (tokens.isWord() || !tokens.peek()))
  );
}

function readTypeArguments(tokens: JavaTokens, readStart: () => void): void {
  readStart();
  if (!tokens.accept("<") || tokens.accept(">")) return;
  tokens.series(() => readType(tokens));
  tokens.expect(">");
}

function skipMethod(tokens: JavaTokens, isLoose: boolean): void {
  if (isLoose && tokens.peek() === "{") throw tokens.unexpected("a class or a field");
  while (tokens.peek() !== "{" && tokens.peek() !== ";") tokens.skipGroup();
  tokens.skipGroup();
}

function readClass(tokens: JavaTokens, modifiers: string[]): WrittenClass {
  tokens.accept("@");
  const keyword = tokens.next();
  const declared = emptyClass(tokens.word("the name of the class"));
  const isAbstract = keyword === "interface" || modifiers.includes("abstract");
  declared.kind = keyword === "record" || keyword === "enum" ? keyword : isAbstract ? "abstract" : "class";
  declared.isFinal = keyword === "record" || keyword === "enum" || modifiers.includes("final");
  declared.annotations.push(...modifiers);
  declared.typeParameters = readTypeParameters(tokens);
  // Lombok's @Value makes a class final.
  if (modifiers.some((name) => /^@(lombok\.)?Value$/.test(name))) declared.isFinal = true;
  if (keyword === "record") readComponents(tokens, declared);
  for (let clause = tokens.peek(); tokens.accept("extends", "implements", "permits"); clause = tokens.peek()) {
    const types = tokens.series(() => readType(tokens));
    if (clause === "extends" && keyword === "class") declared.superclass = types[0];
    else if (clause !== "permits") declared.interfaces.push(...types);
  }
  tokens.expect("{");
  if (keyword === "enum") readConstants(tokens, declared);
  while (!tokens.accept("}")) {
    if (tokens.peek() === "") throw tokens.unexpected(`the "}" that ends ${declared.simpleName}`);
    readMember(tokens, declared, false);
  }
  return keyword === "interface" ? { ...declared, fields: [] } : declared;
}

function readComponents(tokens: JavaTokens, record: WrittenClass): void {
  tokens.expect("(");
  if (tokens.accept(")")) return;
  record.fields = tokens.series(() => {
    const type = readType(tokens);
    if (tokens.accept(".") && tokens.accept(".") && tokens.accept(".")) type.dimensions++;
    return { name: tokens.word("a field's name"), type };
  });
  tokens.expect(")");
}

function readConstants(tokens: JavaTokens, declared: WrittenClass): void {
  while (tokens.peek() !== "}" && !tokens.accept(";")) {
    readModifiers(tokens);
    declared.constants.push(tokens.word("a constant"));
    if (tokens.peek() === "(") tokens.skipGroup();
    if (tokens.peek() === "{") {
      tokens.skipGroup();
      declared.isFinal = false;
    }
    if (tokens.peek() !== "}" && tokens.peek() !== ";") tokens.expect(",");
  }
}
