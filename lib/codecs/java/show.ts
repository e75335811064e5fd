import { isJava, type JavaArray, type JavaExtra, type JavaObject, type JavaValue } from "../../bytes/java-stream-model";
import { doubleValue, floatValue } from "../../values/expect";
import { setField, type Value, type ValueObject } from "../../values/value";
import { bytesValue } from "../binary";
import { mapValue } from "../map-form";
import { jdkContents } from "./jdk-collections";
import { jdkValue } from "./jdk-values";

const DEEPEST = 200;
// An object that is referred to many times is spelled out each time, until the value is so much larger than its bytes.
const FREE_SIZE = 100_000;
const SIZE_PER_BYTE = 50;
const SIZE_OF_PART = 8;

/**
 * A Java object as JSON. The JDK's values and collections are plain; any other object has its fields, its `$class`,
 * and in `$written` whatever its own `writeObject` added. `{$cycle: class}` stands for an object inside itself, and
 * `{$omitted: class}` for one that is too deep, or repeated too often.
 */
export function showJava(item: JavaValue, storedSize: number): Value {
  return new Presenter(FREE_SIZE + SIZE_PER_BYTE * storedSize).show(item);
}

class Presenter {
  private readonly enclosing = new Set<JavaObject | JavaArray>();

  constructor(private sizeLeft: number) {}

  /** `code` is the JVM's letter for a primitive type. */
  show(item: JavaValue | JavaExtra, code?: string): Value {
    this.sizeLeft -= SIZE_OF_PART;
    if (typeof item === "number") return code === "F" ? floatValue(item) : doubleValue(item);
    if (typeof item === "string") return this.text(item);
    if (typeof item !== "object" || item === null) return item;
    if (item instanceof Uint8Array) {
      this.sizeLeft -= item.length;
      return bytesValue(item);
    }
    if (item.kind === "enum") return this.text(item.constant);
    if (item.kind === "class") return { $class: "java.lang.Class", name: this.text(item.className) };
    if (item.kind === "descriptor") return { $class: "java.io.ObjectStreamClass", name: this.text(item.name) };
    if (this.enclosing.has(item)) return { $cycle: this.text(item.className) };
    if (this.sizeLeft < 0 || this.enclosing.size >= DEEPEST) return { $omitted: item.className.slice(0, 200) };
    this.enclosing.add(item);
    const value = isJava("array", item) ? this.array(item) : this.object(item);
    this.enclosing.delete(item);
    return value;
  }

  private text(text: string): Value {
    this.sizeLeft -= text.length;
    return this.sizeLeft < 0 && text.length > 200 ? { $omitted: "java.lang.String" } : text;
  }

  private array({ className, elements }: JavaArray): Value {
    return Array.isArray(elements) ? elements.map((element) => this.show(element, className[1])) : this.show(elements);
  }

  private object(object: JavaObject): Value {
    const single = jdkValue(object);
    if (single !== undefined) {
      this.sizeLeft -= typeof single === "bigint" ? single.toString(16).length : 0;
      return typeof single === "string" ? this.text(single) : single;
    }
    const contents = jdkContents(object);
    if (!contents) return this.fields(object);
    if ("wrapped" in contents) return this.show(contents.wrapped);
    if ("elements" in contents) return contents.elements.map((element) => this.show(element));
    const parts = contents.keysAndValues.map((part) => this.show(part));
    const pairs = parts.flatMap((key, index) => (index % 2 === 0 ? [{ key, value: parts[index + 1] }] : []));
    // Keys of different classes can look alike, and an object would keep only one of them.
    return new Set(pairs.map(({ key }) => key)).size < pairs.length ? pairs : mapValue({ kind: "string" }, pairs);
  }

  private fields({ className, layers }: JavaObject): Value {
    const shown: ValueObject = { $class: this.text(className) };
    const written = layers.flatMap(({ extras }) => extras);
    layers.forEach(({ descriptor, fields }, depth) => {
      for (const { name, code } of descriptor.fields) {
        const value = fields.get(name);
        if (value === undefined) continue;
        const isHidden = name.startsWith("$") || layers.slice(depth + 1).some((layer) => layer.fields.has(name));
        const label = isHidden ? `${descriptor.name}.${name}` : name;
        this.sizeLeft -= label.length;
        setField(shown, label, this.show(value, code));
      }
    });
    if (written.length > 0) shown.$written = written.map((extra) => this.show(extra));
    return shown;
  }
}
