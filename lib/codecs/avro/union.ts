import { listNames } from "../../bytes/errors";
import type { ByteReader } from "../../bytes/reader";
import { bytesOf } from "../../bytes/writer";
import type { ValueType } from "../../values/type";
import { isObject, isOpaque, type Value } from "../../values/value";
import { mismatch, ValueError } from "../../values/value-error";
import { nullable, opaqueValue, VARIABLE_LENGTH, writeValue, type Codec } from "../codec";
import { isTagged } from "../stored-form";

export interface Branch {
  /** Avro's name for it: `long`, `array`, or the full name of a record, enum or fixed. */
  name: string;
  codec: Codec;
}

// Each union that has to try its branches multiplies the work of those around it.
const MOST_NESTED_TRIALS = 6;
let nestedTrials = 0;

/** A sieve by the kind of JSON. Numbers in strings and bare decimals, which input may use elsewhere, do not pass. */
function mayFit({ kind, ...type }: ValueType, value: Value): boolean {
  switch (kind) {
    case "void":
      return false;
    case "byte":
    case "short":
    case "int":
    case "long":
      return typeof value !== "string";
    case "decimal":
      return typeof value === "string";
    case "record":
      return isObject(value) && "fields" in type && type.fields.every(({ name }) => Object.hasOwn(value, name));
    default:
      return true;
  }
}

function tryEach(branches: readonly Branch[], value: Value): (Uint8Array | ValueError)[] {
  const cost = branches.length > 1 ? 1 : 0;
  nestedTrials += cost;
  try {
    return branches.map(({ codec }) => {
      try {
        return bytesOf((output) => writeValue(codec, output, value));
      } catch (error) {
        if (error instanceof ValueError) return error;
        throw error;
      }
    });
  } finally {
    nestedTrials -= cost;
  }
}

function ambiguity(branches: readonly Branch[]): ValueError {
  const names = branches.map(({ name }) => name);
  const example = `{"$class": ${JSON.stringify(names[0])}, "value": …}`;
  return new ValueError(`the value could be any of ${listNames(names)}; say which, as in ${example}`);
}

/** The one branch that takes a plain value, and the value's bytes. */
function chooseBranch(branches: readonly Branch[], value: Value): [Branch, Uint8Array] {
  const likely = branches.filter(({ codec }) => mayFit(codec.type, value));
  if (likely.length > 1 && nestedTrials >= MOST_NESTED_TRIALS) throw ambiguity(likely);
  const outcomes = tryEach(likely, value);
  const fitting = likely.filter((_, index) => outcomes[index] instanceof Uint8Array);
  if (fitting.length > 1) throw ambiguity(fitting);
  const bytes = outcomes.find((outcome) => outcome instanceof Uint8Array);
  if (bytes) return [fitting[0], bytes];
  // An error that lies deeper shows which branch was meant.
  const deeper = outcomes.find((outcome) => outcome instanceof ValueError && outcome.path.length > 0);
  throw deeper ?? mismatch(`one of ${listNames(branches.map(({ name }) => name))}`, value);
}

const BRANCH_NAMES = new WeakMap<ValueType[], string[]>();

/** What `$class` calls each option of a union's type. */
export function branchNames(options: ValueType[]): string[] | undefined {
  return BRANCH_NAMES.get(options);
}

/** int32 index of the branch, then its value. Where there is a choice, the exact form names the branch in `$class`. */
export function unionCodec(branches: readonly Branch[]): Codec {
  const others = branches.filter(({ name }) => name !== "null");
  const nullIndex = branches.findIndex(({ name }) => name === "null");
  const options = others.map(({ codec }) => codec.type);
  BRANCH_NAMES.set(
    options,
    others.map(({ name }) => name),
  );
  const type: ValueType = others.length === 1 ? options[0] : { kind: "union", options, manyForms: true };

  function readBranch(input: ByteReader): Branch {
    const index = input.int32();
    if (index < 0 || index >= branches.length) throw input.fault(`an Avro union has no branch number ${index}`);
    return branches[index];
  }

  return {
    type: nullIndex < 0 ? type : nullable(type),
    length: VARIABLE_LENGTH,
    read(input, form) {
      const start = input.position;
      const { name, codec } = readBranch(input);
      const value = codec.read(input, form);
      if (isOpaque(value)) return opaqueValue(input.since(start));
      return form === "exact" && value !== null && others.length > 1 ? { $class: name, value } : value;
    },
    skip: (input) => readBranch(input).codec.skip(input),
    write(output, value) {
      if (isTagged("$class", value)) {
        const index = branches.findIndex(({ name }) => name === value.$class);
        if (index < 0) throw mismatch(`one of ${listNames(branches.map(({ name }) => name))} as $class`, value.$class);
        output.int32(index);
        writeValue(branches[index].codec, output, value.value);
      } else if (value === null && nullIndex >= 0) {
        output.int32(nullIndex);
      } else if (others.length === 1) {
        output.int32(branches.indexOf(others[0]));
        others[0].codec.write(output, value);
      } else {
        const [branch, bytes] = chooseBranch(others, value);
        output.int32(branches.indexOf(branch));
        output.bytes(bytes);
      }
    },
  };
}
