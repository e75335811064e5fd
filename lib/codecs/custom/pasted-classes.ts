import { SavescopeError } from "../../bytes/errors";
import { arrayOf, boxOf, javaType, typeVariable, type JavaClass, type JavaType } from "../kryo/java-type";
import { ABSTRACT_TYPES, KNOWN_CLASSES } from "../kryo/known-classes";
import type { FindClass } from "../kryo/user-class";
import { ANNOTATED } from "./jar";
import { parseJavaSource, type SourceFile, type WrittenClass, type WrittenType } from "./java-source";

export interface PastedSource {
  text: string;
  /** Where it is from, for messages. */
  origin: string;
  /** The class's name as the snapshot has it. A field list needs one, and so does a nested class pasted alone. */
  name?: string;
  /** For a field list. */
  final?: boolean;
}

interface Declaration {
  name: string;
  written: WrittenClass;
  file: SourceFile;
}

const KRYO_ANNOTATION = /^@(.*\.)?(DefaultSerializer|NotNull|Bind|BindCollection|BindMap|Optional)$/;
// java.util comes last, so that its Date wins where nothing is imported.
const KNOWN_NAMES = [...KNOWN_CLASSES[5].keys(), ...ABSTRACT_TYPES, "java.util.Date"].filter(
  (name) => !/[$[]/.test(name),
);
const KNOWN_BY_SIMPLE_NAME = new Map(KNOWN_NAMES.map((name) => [simpleNameOf(name), name]));

function simpleNameOf(name: string): string {
  return name.replace(/.*[.$]/, "");
}

/** `com.example.Outer.Inner` as Java names it at run time. Packages are taken to be in lower case. */
function binaryName(dotted: string): string {
  const parts = dotted.split(".");
  const firstClass = parts.findIndex((part) => /^\p{Lu}/u.test(part));
  return firstClass < 0 ? dotted : [...parts.slice(0, firstClass), parts.slice(firstClass).join("$")].join(".");
}

function declare({ text, origin, name, final }: PastedSource): Declaration[] {
  const file = parseJavaSource(text, origin);
  const withNested = (written: WrittenClass, className: string): Declaration[] => [
    { name: className, written, file },
    ...written.nested.flatMap((inner) => withNested(inner, `${className}$${inner.simpleName}`)),
  ];
  const refuse = (problem: string): SavescopeError =>
    new SavescopeError({
      file: origin,
      problem,
      remedy: 'Give "name" as inspect shows it, such as "com.example.Order".',
    });
  const given = name === undefined ? undefined : binaryName(name.trim());
  if (file.isFieldList) {
    if (given === undefined) throw refuse("a list of fields does not say which class has them");
    const [{ fields, nested }] = file.classes;
    if (nested.some(({ simpleName }) => simpleName === simpleNameOf(given))) {
      throw new SavescopeError({ file: origin, problem: `"${fields[0].name}" stands outside the class ${given}` });
    }
    return withNested({ ...file.classes[0], isFinal: final ?? false }, given);
  }
  const under = (prefix: string): Declaration[] =>
    file.classes.flatMap((top) => withNested(top, prefix + top.simpleName));
  const asWritten = under(file.packageName === undefined ? "" : `${file.packageName}.`);
  if (given === undefined || asWritten.some((declaration) => declaration.name === given)) return asWritten;
  // The source lacks its package, or the classes around it.
  const placed = [...given.matchAll(/[.$]/g)].map(({ index }) => under(given.slice(0, index + 1)));
  const found = placed.find((declarations) => declarations.some((declaration) => declaration.name === given));
  if (!found) throw refuse(`the source has no class ${simpleNameOf(given)}`);
  return found;
}

/** Finds what a name in the source means, much as the compiler would, but leniently where imports are missing. */
class Resolver {
  constructor(
    private readonly declared: ReadonlyMap<string, Declaration>,
    private readonly elsewhere: FindClass,
  ) {}

  describe(declaration: Declaration): JavaClass {
    const { name, written, file } = declaration;
    const { kind, isFinal, typeParameters, constants } = written;
    const resolve = (type: WrittenType): JavaType => this.type(type, declaration);
    const usesKryo = [...file.imports, ...written.annotations].some((used) => used.includes("esotericsoftware"));
    const isAnnotated = written.annotations.some((used) =>
      (usesKryo ? KRYO_ANNOTATION : /^@DefaultSerializer$/).test(used),
    );
    return {
      ...{ name, kind, isFinal, typeParameters, constants },
      superclass: written.superclass && resolve(written.superclass),
      interfaces: written.interfaces.map((type) => resolve(type).name),
      fields: written.fields.map((field) => ({ name: field.name, type: resolve(field.type) })),
      obstacle: isAnnotated ? ANNOTATED : undefined,
    };
  }

  private type({ name, args, dimensions, wildcard }: WrittenType, owner: Declaration): JavaType {
    let type = owner.written.typeParameters.includes(name)
      ? typeVariable(name)
      : javaType(this.className(name, owner), ...args.map((arg) => this.type(arg, owner)));
    for (let left = dimensions; left > 0; left--) type = arrayOf(type);
    return wildcard ? { ...type, wildcard } : type;
  }

  private className(dotted: string, owner: Declaration): string {
    const [first, ...inner] = dotted.split(".");
    if (boxOf(dotted)) return dotted;
    if (inner.length > 0 && !/^\p{Lu}/u.test(first)) return binaryName(dotted);
    return [this.outerName(first, owner), ...inner].join("$");
  }

  private outerName(simple: string, { name, file }: Declaration): string {
    const exists = (candidate: string): boolean => this.declared.has(candidate) || !!this.elsewhere(candidate);
    const inScopes = [...`${name}$`.matchAll(/\$/g)].map(({ index }) => `${name.slice(0, index)}$${simple}`).reverse();
    const inPackage = name.replace(/[^.]*$/, "") + simple;
    const imported = file.imports.find((path) => path.endsWith(`.${simple}`));
    const onDemand = file.imports
      .filter((path) => path.endsWith("*"))
      .map((path) => binaryName(path.slice(0, -1) + simple));
    const pasted = [...this.declared.keys()].filter((candidate) => simpleNameOf(candidate) === simple);
    return (
      inScopes.find(exists) ??
      (imported && binaryName(imported)) ??
      [inPackage, ...onDemand].find((candidate) => exists(candidate) || KNOWN_NAMES.includes(candidate)) ??
      (pasted.length === 1 ? pasted[0] : undefined) ??
      KNOWN_BY_SIMPLE_NAME.get(simple) ??
      (simple === "KryoSerializable" ? `com.esotericsoftware.kryo.${simple}` : inPackage)
    );
  }
}

/** The classes in pasted sources and field lists. They may refer to one another, and to classes `elsewhere`. */
export function pastedClasses(sources: readonly PastedSource[], elsewhere: FindClass = () => undefined): FindClass {
  const declared = new Map<string, Declaration>();
  for (const source of sources) {
    for (const declaration of declare(source)) {
      if (declared.has(declaration.name)) {
        throw new SavescopeError({ file: source.origin, problem: `the class ${declaration.name} is described twice` });
      }
      declared.set(declaration.name, declaration);
    }
  }
  const resolver = new Resolver(declared, elsewhere);
  const classes = new Map([...declared].map(([name, declaration]) => [name, resolver.describe(declaration)]));
  return (name) => classes.get(name) ?? elsewhere(name);
}
