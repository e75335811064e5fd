import { listNames } from "../../bytes/errors";
import { mismatch } from "../../values/value-error";
import type { Codec } from "../codec";
import { expectVersion, type Family } from "../snapshot";
import { fixedWidth } from "./primitives";

/** An int32 that the snapshot gives a name. */
export function enumCodec(className: string, constants: readonly (readonly [name: string, id: number])[]): Codec {
  const ids = new Map(constants);
  const names = new Map(constants.map(([name, id]) => [id, name]));
  return fixedWidth({ kind: "enum", name: className, symbols: [...ids.keys()] }, 4, {
    read(input) {
      const id = input.int32();
      const name = names.get(id);
      if (name === undefined) throw input.fault(`${className} has no constant with the number ${id}`);
      return name;
    },
    write(output, value) {
      const id = typeof value === "string" ? ids.get(value) : undefined;
      if (id === undefined) throw mismatch(`one of ${listNames(ids.keys())},`, value);
      output.int32(id);
    },
  });
}

export const ENUMS: Family = {
  // A value is an index into the snapshot's list, which is not in ordinal order once the enum has changed.
  "api.common.typeutils.base.EnumSerializer$EnumSerializerSnapshot": ({ version, input }) => {
    expectVersion(version, 3);
    return enumCodec(
      input.utf(),
      input.list("enum constants", (index) => [input.utf(), index] as const),
    );
  },
};
