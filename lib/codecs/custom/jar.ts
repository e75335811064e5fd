import { unzipSync } from "fflate";
import { ACCESS, parseClassFile, type ClassFile } from "../../bytes/class-file";
import { SavescopeError } from "../../bytes/errors";
import { arrayOf, javaType, OBJECT, PRIMITIVES, typeVariable, type JavaClass, type JavaType } from "../kryo/java-type";
import type { FindClass } from "../kryo/user-class";

const LARGEST_CLASS = 16 * 1024 * 1024;
const DEEPEST = 50;
const KRYO_ANNOTATION =
  /^Lcom\/esotericsoftware\/kryo\/(DefaultSerializer|NotNull|serializers\/\w+\$(Bind\w*|Optional|NotNull));$/;
export const ANNOTATED = "it has annotations of Kryo's that change its layout";

/** Reads generic signatures and plain descriptors. The Java Virtual Machine Specification, 4.7.9.1. */
class SignatureReader {
  private at = 0;

  constructor(private readonly text: string) {}

  /** `<T:Bound:Bound U:…>`, where a class's signature starts with them. */
  typeParameters(): string[] {
    const names: string[] = [];
    if (!this.accept("<")) return names;
    while (!this.accept(">")) {
      names.push(this.until(":"));
      while (this.accept(":")) if (this.text[this.at] !== ":") this.type();
    }
    return names;
  }

  type(depth = 0): JavaType {
    const letter = this.text[this.at++];
    const primitive = PRIMITIVES.find((candidate) => candidate.letter === letter);
    if (primitive) return javaType(primitive.name);
    if (depth > DEEPEST) throw this.fault();
    if (letter === "[") return arrayOf(this.type(depth + 1));
    if (letter === "*") return { ...OBJECT, wildcard: "extends" };
    if (letter === "+" || letter === "-")
      return { ...this.type(depth + 1), wildcard: letter === "+" ? "extends" : "super" };
    if (letter !== "T" && letter !== "L") throw this.fault();
    const type = letter === "T" ? typeVariable(this.until(";")) : this.classType(depth);
    this.at++;
    return type;
  }

  private classType(depth: number): JavaType {
    const parts: string[] = [];
    let args: JavaType[];
    do {
      parts.push(this.until("<.;"));
      args = [];
      if (this.accept("<")) while (!this.accept(">")) args.push(this.type(depth + 1));
    } while (this.accept("."));
    return { name: parts.join("$").replaceAll("/", "."), args };
  }

  private until(stops: string): string {
    const start = this.at;
    while (!stops.includes(this.text[this.at])) if (++this.at >= this.text.length) throw this.fault();
    return this.text.slice(start, this.at);
  }

  private accept(character: string): boolean {
    return this.text[this.at] === character && ++this.at > 0;
  }

  private fault(): SavescopeError {
    return new SavescopeError({ problem: `${this.text.slice(0, 80)} is not a type's signature` });
  }
}

function describeClass({ access, name, superName, interfaces, signature, fields, texts }: ClassFile): JavaClass {
  const generics = new SignatureReader(signature ?? "");
  const typeParameters = generics.typeParameters();
  const unwritten = ACCESS.static | ACCESS.transient | ACCESS.synthetic;
  const plainKind = superName === "java.lang.Record" ? "record" : access & ACCESS.abstract ? "abstract" : "class";
  return {
    name,
    kind: superName === "java.lang.Enum" ? "enum" : plainKind,
    isFinal: (access & ACCESS.final) !== 0,
    typeParameters,
    superclass: signature ? generics.type() : javaType(superName ?? OBJECT.name),
    interfaces,
    fields: fields
      .filter((field) => !(field.access & unwritten))
      .map((field) => ({ name: field.name, type: new SignatureReader(field.signature).type() })),
    constants: fields.filter((field) => field.access & ACCESS.enum).map((field) => field.name),
    obstacle: texts.some((text) => KRYO_ANNOTATION.test(text)) ? ANNOTATED : undefined,
  };
}

function damagedClass(name: string, file: string, cause: unknown): JavaClass {
  const obstacle = `its class file in ${file} is damaged (${(cause as SavescopeError).problem ?? (cause as Error).message})`;
  return {
    name,
    kind: "class",
    isFinal: true,
    typeParameters: [],
    interfaces: [],
    fields: [],
    constants: [],
    obstacle,
  };
}

/** The classes in a jar. Each is unpacked and parsed when it is first asked for, and none is ever run. */
export function jarClasses(jar: Uint8Array, file: string): FindClass {
  const entries = new Set<string>();
  try {
    unzipSync(jar, { filter: ({ name, originalSize }) => originalSize <= LARGEST_CLASS && !entries.add(name) });
  } catch (cause) {
    throw new SavescopeError(
      { file, problem: "this is not a jar", remedy: "Give the jar that the job runs from." },
      { cause },
    );
  }
  const described = new Map<string, JavaClass>();
  const describe = (className: string, entry: string): JavaClass => {
    try {
      const unpacked = unzipSync(jar, {
        filter: ({ name, originalSize }) => name === entry && originalSize <= LARGEST_CLASS,
      });
      return { ...describeClass(parseClassFile(unpacked[entry])), name: className };
    } catch (cause) {
      return damagedClass(className, file, cause);
    }
  };
  return (className) => {
    const entry = `${className.replaceAll(".", "/")}.class`;
    if (entries.has(entry) && !described.has(className)) described.set(className, describe(className, entry));
    return described.get(className);
  };
}
