import { SavescopeError } from "../../bytes/errors";
import { isOperatorHash, operatorHash } from "../../metadata/operator-id";
import type { ValueType } from "../../values/type";
import type { Codec } from "../codec";
import { ttlCodec } from "../flink/ttl";
import type { CodecOverrides } from "../overrides";

export interface StateCodec {
  /** A UID or a hash. */
  operator: string;
  state: string;
  /** `stored` is the type of the values, inside any time to live. */
  build(stored: ValueType): Codec;
}

/** Gives named states another codec. A time to live stays around it. */
export function stateOverrides(codecs: readonly StateCodec[], file?: string): CodecOverrides {
  const states = codecs.map(({ operator, state }) => ({
    operator: isOperatorHash(operator) ? operator.toLowerCase() : operatorHash(operator),
    state,
  }));
  const indexOf = ({ operator, state }: (typeof states)[number]): number =>
    states.findIndex((named) => named.operator === operator && named.state === state);
  const repeated = codecs.find((_, index) => indexOf(states[index]) < index);
  if (repeated) throw new SavescopeError({ file, problem: `the state "${repeated.state}" is given two codecs` });
  return {
    states,
    forState(address, { type }) {
      const chosen = codecs[indexOf(address)] as StateCodec | undefined;
      if (!chosen) return undefined;
      if (type.kind !== "record" || type.role !== "ttl") return chosen.build(type);
      const wrapped = ttlCodec(chosen.build(type.fields[0].type));
      return { ...wrapped, type: { ...wrapped.type, nullable: type.nullable } };
    },
  };
}
