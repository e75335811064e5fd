import { ByteReader } from "./reader";

const MAGIC = 0xcafebabe | 0;
const UTF8 = 1;
const CLASS = 7;
const TWO_SLOT_TAGS = [5, 6];
// The size of every other kind of constant, by its tag.
const CONSTANT_SIZES: Record<number, number | undefined> = {
  ...{ 3: 4, 4: 4, 5: 8, 6: 8, 8: 2, 9: 4, 10: 4, 11: 4, 12: 4 },
  ...{ 15: 3, 16: 2, 17: 4, 18: 4, 19: 2, 20: 2 },
};

export const ACCESS = { static: 0x8, final: 0x10, transient: 0x80, abstract: 0x400, synthetic: 0x1000, enum: 0x4000 };

export interface ClassMember {
  access: number;
  name: string;
  /** With its generics, where it has any: `Ljava/util/List<Ljava/lang/Long;>;`. */
  signature: string;
}

/** Names have dots, as `Class.getName` gives them. */
export interface ClassFile {
  access: number;
  name: string;
  superName?: string;
  interfaces: string[];
  /** Only where the class or what it extends is generic. */
  signature?: string;
  fields: ClassMember[];
  /** Every text in the constant pool, which includes the types of its annotations. */
  texts: string[];
}

/** Texts, and for a class the index of its name. */
function readConstants(input: ByteReader): Map<number, string | number> {
  const constants = new Map<number, string | number>();
  const count = input.uint16();
  for (let index = 1; index < count; index++) {
    const tag = input.uint8();
    const size = CONSTANT_SIZES[tag];
    if (tag === UTF8) constants.set(index, input.utf());
    else if (tag === CLASS) constants.set(index, input.uint16());
    else if (size !== undefined) input.skip(size);
    else throw input.fault(`found a constant of the unknown kind ${tag}`, "");
    if (TWO_SLOT_TAGS.includes(tag)) index++;
  }
  return constants;
}

/**
 * The declarations in a class file. Its code is passed over. The Java Virtual Machine Specification, chapter 4.
 *
 *   int32   magic, then uint16 minor and major version
 *   uint16  count + 1, then the constants; every name below is an index into them
 *   uint16  access flags, this class, its superclass
 *   uint16  count, then the interfaces
 *   uint16  count, then per field: uint16 access, name, descriptor; attributes. The methods likewise.
 *   uint16  count, then per attribute: uint16 name, int32 length, data
 */
export function parseClassFile(bytes: Uint8Array, file?: string): ClassFile {
  const input = new ByteReader(bytes, file);
  if (input.int32() !== MAGIC) throw input.fault("this is not a Java class file", "");
  input.skip(4);
  const constants = readConstants(input);
  const text = (index: number | string | undefined): string => {
    const found = typeof index === "number" ? constants.get(index) : undefined;
    if (typeof found !== "string") throw input.fault("a name is missing from the constants", "");
    return found;
  };
  const className = (index: number): string => text(constants.get(index)).replaceAll("/", ".");
  const each = <T>(readOne: () => T): T[] => Array.from({ length: input.uint16() }, readOne);
  const readSignature = (): string | undefined => {
    const attributes = each(() => ({ name: text(input.uint16()), data: input.frame(input.int32()) }));
    const signature = attributes.find(({ name }) => name === "Signature");
    return signature && text(signature.data.uint16());
  };
  const readMember = (): ClassMember => {
    const [access, name, descriptor] = [input.uint16(), text(input.uint16()), text(input.uint16())];
    return { access, name, signature: readSignature() ?? descriptor };
  };

  const [access, name, superIndex] = [input.uint16(), className(input.uint16()), input.uint16()];
  const interfaces = each(() => className(input.uint16()));
  const fields = each(readMember);
  each(readMember);
  const signature = readSignature();
  input.expectEnd("the class");
  const texts = [...constants.values()].filter((constant) => typeof constant === "string");
  return {
    access,
    name,
    superName: superIndex ? className(superIndex) : undefined,
    interfaces,
    signature,
    fields,
    texts,
  };
}
