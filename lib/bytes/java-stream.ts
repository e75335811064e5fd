// Java's object streams (ObjectOutputStream), after the "Java Object Serialization Specification", chapter 6. A stream
// describes its own classes, so none is loaded and nothing runs.
import { isJava, type JavaArray, type JavaClass, type JavaExtra, type JavaItem } from "./java-stream-model";
import type { JavaEnum, JavaLayer, JavaObject, JavaValue } from "./java-stream-model";
import { decodeModifiedUtf8 } from "./modified-utf8";
import type { ByteReader } from "./reader";

const STREAM_HEADER = 0xaced0005 | 0;
const FIRST_HANDLE = 0x7e0000;
const DEEPEST = 400;
const MOST_SUPERCLASSES = 50;
// Classes without fields take no bytes in an object, so a short stream could otherwise stand for a huge graph.
const MOST_LAYERS_PER_BYTE = 4;

const NULL = 0x70;
const REFERENCE = 0x71;
const DESCRIPTOR = 0x72;
const OBJECT = 0x73;
const STRING = 0x74;
const ARRAY = 0x75;
const CLASS = 0x76;
const BLOCK = 0x77;
const END_OF_EXTRAS = 0x78;
const LONG_BLOCK = 0x7a;
const LONG_STRING = 0x7c;
const PROXY_DESCRIPTOR = 0x7d;
const ENUM = 0x7e;

const HAS_WRITE_METHOD = 0x01;
const SERIALIZABLE = 0x02;
const EXTERNALIZABLE = 0x04;
const EXTERNAL_IN_BLOCKS = 0x08;

const PRIMITIVES = new Map<string, (input: ByteReader) => JavaValue>([
  ["B", (input) => input.int8()],
  ["C", (input) => String.fromCharCode(input.uint16())],
  ["D", (input) => input.float64()],
  ["F", (input) => input.float32()],
  ["I", (input) => input.int32()],
  ["J", (input) => input.int64()],
  ["S", (input) => input.int16()],
  ["Z", (input) => input.bool()],
]);

/** Reads one stream: `ac ed 00 05`, then one item. It leaves `input` just after that item. */
export function readJavaStream(input: ByteReader): JavaItem {
  if (input.int32() !== STREAM_HEADER) throw input.fault("expected the start of a Java object stream");
  return new StreamParser(input).item();
}

class StreamParser {
  /** A handle is taken before its item is whole, and stays empty until something may refer to it. */
  private readonly handles: (JavaItem | undefined)[] = [];
  private depth = 0;
  private layersLeft: number;

  constructor(private readonly input: ByteReader) {
    this.layersLeft = input.remaining * MOST_LAYERS_PER_BYTE;
  }

  item(): JavaItem {
    if (++this.depth > DEEPEST) throw this.input.fault(`Java objects are nested more than ${DEEPEST} deep`);
    const item = this.tagged(this.input.uint8());
    this.depth--;
    return item;
  }

  private tagged(tag: number): JavaItem {
    const { input } = this;
    switch (tag) {
      case NULL:
        return null;
      case REFERENCE:
        return this.reference();
      case DESCRIPTOR:
      case PROXY_DESCRIPTOR:
        return this.newDescriptor(tag === PROXY_DESCRIPTOR);
      case OBJECT:
        return this.object();
      case STRING:
        return this.remember(input.utf());
      case LONG_STRING:
        return this.remember(this.longString());
      case ARRAY:
        return this.array();
      case CLASS:
        return this.remember({ kind: "class", className: this.descriptor().name });
      case ENUM:
        return this.enumConstant();
      default:
        throw input.fault(`expected a Java object but found the tag 0x${tag.toString(16)}`);
    }
  }

  private remember<T extends JavaItem>(item: T): T {
    this.handles.push(item);
    return item;
  }

  private reference(): JavaItem {
    const item = this.handles[this.input.int32() - FIRST_HANDLE];
    if (item === undefined) throw this.input.fault("a Java object refers to one that the stream does not hold");
    return item;
  }

  private longString(): string {
    const text = decodeModifiedUtf8(this.input.borrow(this.input.safeInt64("the length of a string")));
    if (text === undefined) throw this.input.fault("found text that is not in Java's UTF-8");
    return text;
  }

  private string(): string {
    const item = this.item();
    if (typeof item !== "string") throw this.input.fault("expected a string in a Java object stream");
    return item;
  }

  private optionalDescriptor(): JavaClass | null {
    const item = this.item();
    if (item !== null && !isJava("descriptor", item))
      throw this.input.fault("expected the description of a Java class");
    return item;
  }

  private descriptor(): JavaClass {
    const descriptor = this.optionalDescriptor();
    if (!descriptor) throw this.input.fault("a Java object has no class");
    return descriptor;
  }

  /**
   *   class: utf name, int64 serial version, uint8 flags, uint16 count × [type letter, utf name, string class?]
   *   proxy: int32 count × utf interface
   *   then:  extras, the superclass's descriptor or null
   */
  private newDescriptor(isProxy: boolean): JavaClass {
    const { input } = this;
    const handle = this.handles.push(undefined) - 1;
    const descriptor: JavaClass = { kind: "descriptor", name: "", flags: SERIALIZABLE, fields: [], superclass: null };
    if (isProxy) {
      descriptor.name = `proxy for ${input.list("interfaces", () => input.utf()).join(", ")}`;
    } else {
      descriptor.name = input.utf();
      input.skip(8);
      descriptor.flags = input.uint8();
      for (let left = input.uint16(); left > 0; left--) {
        const code = String.fromCharCode(input.uint8());
        descriptor.fields.push({ code, name: input.utf() });
        if (code === "L" || code === "[") this.string();
        else if (!PRIMITIVES.has(code)) throw input.fault("a Java field is of no known type");
      }
    }
    this.extras();
    descriptor.superclass = this.optionalDescriptor();
    this.handles[handle] = descriptor;
    return descriptor;
  }

  private object(): JavaObject {
    const descriptor = this.descriptor();
    const object = this.remember<JavaObject>({ kind: "object", className: descriptor.name, layers: [] });
    if (descriptor.flags & EXTERNALIZABLE) {
      if (!(descriptor.flags & EXTERNAL_IN_BLOCKS)) throw this.input.fault(`only ${descriptor.name} can read its data`);
      object.layers.push({ descriptor, fields: new Map(), extras: this.extras() });
      return object;
    }
    const hierarchy: JavaClass[] = [];
    for (let next: JavaClass | null = descriptor; next; next = next.superclass) {
      if (hierarchy.unshift(next) > MOST_SUPERCLASSES || --this.layersLeft < 0) {
        throw this.input.fault(`${descriptor.name} has too many superclasses`);
      }
    }
    for (const each of hierarchy) object.layers.push(this.layer(each));
    return object;
  }

  /** The fields in the descriptor's order, then extras if the class has a `writeObject`. */
  private layer(descriptor: JavaClass): JavaLayer {
    const hasExtras = (descriptor.flags & HAS_WRITE_METHOD) !== 0;
    const fields = new Map<string, JavaValue>();
    if (!(hasExtras && this.omitsFields(descriptor))) {
      for (const { name, code } of descriptor.fields) fields.set(name, this.value(code));
    }
    return { descriptor, fields, extras: hasExtras ? this.extras() : [] };
  }

  /** A `writeObject` may leave the fields out. That shows for certain where an object is due and raw data comes. */
  private omitsFields({ fields }: JavaClass): boolean {
    const next = this.input.data[this.input.position];
    return fields.length > 0 && !PRIMITIVES.has(fields[0].code) && [BLOCK, LONG_BLOCK, END_OF_EXTRAS].includes(next);
  }

  private value(code: string): JavaValue {
    const readPrimitive = PRIMITIVES.get(code);
    return readPrimitive ? readPrimitive(this.input) : this.item();
  }

  private extras(): JavaExtra[] {
    const { input } = this;
    const extras: JavaExtra[] = [];
    for (let tag = input.uint8(); tag !== END_OF_EXTRAS; tag = input.uint8()) {
      if (tag === BLOCK || tag === LONG_BLOCK) {
        extras.push(input.borrow(tag === BLOCK ? input.uint8() : input.int32()));
      } else {
        input.position--;
        extras.push(this.item());
      }
    }
    return extras;
  }

  private array(): JavaArray {
    const className = this.descriptor().name;
    const array = this.remember<JavaArray>({ kind: "array", className, elements: [] });
    const code = className.charAt(1);
    array.elements = code === "B" ? this.input.sizedBytes() : this.input.list("array elements", () => this.value(code));
    return array;
  }

  private enumConstant(): JavaEnum {
    const constant = this.remember<JavaEnum>({ kind: "enum", className: this.descriptor().name, constant: "" });
    constant.constant = this.string();
    return constant;
  }
}
