import protobuf, { type Field, type Root, type Type } from "protobufjs";
import { listNames, SavescopeError } from "../../bytes/errors";
import { ByteReader } from "../../bytes/reader";
import { bytesOf } from "../../bytes/writer";
import { expectArray, expectEntries, expectFields } from "../../values/expect";
import { valueIdentity } from "../../values/identity";
import { isObject, setField, type Value, type ValueObject } from "../../values/value";
import { atPath, ValueError } from "../../values/value-error";
import type { Form } from "../codec";
import { mapValue } from "../map-form";
import { enumType, PROTO_SCALARS, type ProtoType } from "./protobuf-scalars";
import { DEEPEST_MESSAGE, expectRaw, readWireFields, readWireValue, showRaw, WIRE } from "./protobuf-wire";
import { wireBytes, writeWireValue, type WireField, type WireValue } from "./protobuf-wire";
import type { View } from "./view";

// protobufjs only parses the .proto. Its own codecs coerce what does not fit and drop the fields that they do not know.

const UNKNOWN = "$unknown";

export interface ProtoSource {
  text: string;
  origin: string;
}

/** The files may use one another's types, and Google's well-known ones. Imports are never followed. */
export function parseProtos(sources: readonly ProtoSource[]): Root {
  const root = new protobuf.Root();
  const wellKnown = new Set<string>();
  const reporting = (file: string | undefined, work: () => void): void => {
    try {
      work();
    } catch (cause) {
      const remedy = 'List each .proto that it imports under "protos" too.';
      throw new SavescopeError(
        { file, problem: `the .proto cannot be read: ${(cause as Error).message}`, remedy },
        { cause },
      );
    }
  };
  for (const { text, origin } of sources) {
    reporting(origin, () =>
      protobuf.parse(text, root, { keepCase: true }).imports?.forEach((name) => wellKnown.add(name)),
    );
  }
  reporting(sources[0]?.origin, () => {
    for (const name of wellKnown) root.addJSON(protobuf.common.get(name)?.nested ?? {});
    root.resolveAll();
  });
  return root;
}

/** Reads and writes one message. Only the fields that are stored show, and `$unknown` keeps those of no name. */
class MessageCodec {
  constructor(
    private readonly message: Type,
    private readonly form?: Form,
    private readonly depth = 0,
  ) {
    if (depth > DEEPEST_MESSAGE) throw new ValueError(`messages are nested more than ${DEEPEST_MESSAGE} deep`);
  }

  show(bytes: Uint8Array): Value {
    const stored = readWireFields(bytes);
    const shown: ValueObject = {};
    for (const field of this.fields()) {
      const parts = stored.filter(({ number }) => number === field.id);
      if (parts.length > 0) setField(shown, field.name, this.showField(field, parts));
    }
    const unknown = stored.filter(({ number }) => !this.message.fieldsById[number]);
    return unknown.length > 0 ? { ...shown, [UNKNOWN]: showRaw(unknown, this.depth) } : shown;
  }

  /** In order of field number, as Google's libraries write. */
  parse(value: Value): Uint8Array {
    const fields = this.fields();
    const names = fields.map(({ name }) => name);
    // Any field may be left out, which is the same as null.
    const absent = Object.fromEntries(names.map((name) => [name, null]));
    const given = expectFields(isObject(value) ? { ...absent, ...value } : value, names, [UNKNOWN]);
    const isSet = (name: string): boolean => given[name] !== null;
    const missing = fields.find(({ name, required }) => required && !isSet(name));
    if (missing) throw new ValueError("this field is required", [missing.name]);
    const clash = this.message.oneofsArray.find(({ oneof }) => oneof.filter(isSet).length > 1);
    if (clash) throw new ValueError(`only one of ${listNames(clash.oneof)} can be set`);
    return wireBytes([
      ...fields.flatMap((field) =>
        isSet(field.name) ? atPath(field.name, () => this.parseField(field, given[field.name])) : [],
      ),
      ...atPath(UNKNOWN, () => expectRaw(given[UNKNOWN] ?? [])),
    ]);
  }

  private fields(): Field[] {
    return this.message.fieldsArray.toSorted((a, b) => a.id - b.id);
  }

  private typeOf({ type, resolvedType }: Field): ProtoType {
    if (!resolvedType) return PROTO_SCALARS[type];
    if (resolvedType instanceof protobuf.Enum) return enumType(resolvedType.values);
    const inner = (): MessageCodec => new MessageCodec(resolvedType, this.form, this.depth + 1);
    return {
      wireType: WIRE.sized,
      show: (bytes) => inner().show(bytes as Uint8Array),
      parse: (value) => inner().parse(value),
    };
  }

  private showField(field: Field, parts: readonly WireField[]): Value {
    const type = this.typeOf(field);
    const checked = (part: WireField | undefined, { wireType }: Pick<ProtoType, "wireType">): WireValue => {
      // A map entry may leave out a key or value that is zero or empty.
      if (!part) return wireType === WIRE.sized ? new Uint8Array() : 0n;
      if (part.wireType === wireType) return part.value;
      throw new SavescopeError({ problem: `field ${field.id} is not stored as the ${field.type} ${field.name}` });
    };
    if (field instanceof protobuf.MapField) {
      const keys = PROTO_SCALARS[field.keyType];
      const pairs = parts.map((part) => {
        const entry = readWireFields(checked(part, { wireType: WIRE.sized }) as Uint8Array);
        const [key, value] = [1, 2].map((wanted) => entry.findLast(({ number }) => number === wanted));
        return { key: keys.show(checked(key, keys)), value: type.show(checked(value, type)) };
      });
      return mapValue({ kind: field.keyType === "string" ? "string" : "long" }, pairs, this.form);
    }
    if (!field.repeated) return type.show(checked(parts.at(-1), type));
    const values = parts.flatMap((part) =>
      part.wireType === WIRE.sized && type.wireType !== WIRE.sized ? unpack(part, type) : [checked(part, type)],
    );
    return values.map(type.show);
  }

  private parseField(field: Field, value: Value): WireField[] {
    const type = this.typeOf(field);
    const wire = (number: number, { wireType, parse }: ProtoType, item: Value): WireField => ({
      number,
      wireType,
      value: parse(item),
    });
    const sized = (bytes: Uint8Array): WireField => ({ number: field.id, wireType: WIRE.sized, value: bytes });
    if (field instanceof protobuf.MapField) {
      const keys = PROTO_SCALARS[field.keyType];
      const seen = new Set<string>();
      return expectEntries(value).map((entry) => {
        const key = entry.within("key", () => wire(1, keys, entry.key));
        const identity = valueIdentity(keys.show(key.value));
        if (seen.has(identity)) throw new ValueError(`the map has the key ${identity} twice`);
        seen.add(identity);
        return sized(wireBytes([key, entry.within("value", () => wire(2, type, entry.value))]));
      });
    }
    if (!field.repeated) return [wire(field.id, type, value)];
    const items = expectArray(value).map((item, index) => atPath(index, () => wire(field.id, type, item)));
    if (!field.packed || type.wireType === WIRE.sized || items.length === 0) return items;
    return [sized(bytesOf((output) => items.forEach((item) => writeWireValue(output, item.wireType, item.value))))];
  }
}

function unpack({ value }: WireField, { wireType }: ProtoType): WireValue[] {
  const input = new ByteReader(value as Uint8Array);
  const values: WireValue[] = [];
  while (input.remaining > 0) values.push(readWireValue(input, wireType));
  return values;
}

export function messageNames(namespace: protobuf.NamespaceBase): string[] {
  return namespace.nestedArray.flatMap((nested) => [
    ...(nested instanceof protobuf.Type ? [nested.fullName.slice(1)] : []),
    ...(nested instanceof protobuf.Namespace ? messageNames(nested) : []),
  ]);
}

/** `name` may lack its package, if no other message has that name. */
export function messageView(root: Root, name: string, file?: string): View {
  const all = messageNames(root);
  const matches = all.includes(name)
    ? [name]
    : all.filter((full) => `.${full}`.endsWith(name.startsWith(".") ? name : `.${name}`));
  if (matches.length !== 1) {
    const problem = `the .proto files have ${matches.length === 0 ? "no" : "more than one"} message "${name}"`;
    throw new SavescopeError({ file, problem, remedy: `Their messages are: ${listNames(all)}.` });
  }
  const message = root.lookupType(`.${matches[0]}`);
  return {
    label: `the message ${matches[0]}`,
    type: { kind: "dynamic", name: matches[0] },
    decode: (bytes, form) => new MessageCodec(message, form).show(bytes),
    encode: (value) => new MessageCodec(message).parse(value),
  };
}
