import type { ValueType } from "../values/type";
import { ValueError } from "../values/value-error";
import { Undecodable, VARIABLE_LENGTH, type Codec } from "./codec";

/** Stands for a serializer whose values we cannot read. `reason` is a sentence for people. */
export function opaqueCodec(className: string | undefined, reason: string): Codec {
  const type: ValueType = { kind: "opaque", name: className, limit: { level: "opaque", reason } };
  const undecodable = new Undecodable(reason, className);
  const giveUp = (): never => {
    throw undecodable;
  };
  return {
    type,
    length: VARIABLE_LENGTH,
    read: giveUp,
    skip: giveUp,
    write() {
      throw new ValueError(`this value cannot be written: ${reason.replace(/\.$/, "")}`);
    },
  };
}
