import { expectVersion, type Family } from "../snapshot";
import { KryoClasses } from "./classes";
import { kryoCodec } from "./codec";
import { readRegistrations } from "./registrations";
import { isThrowable, throwableCodec } from "./throwable";

export const KRYO_FAMILIES: Family[] = [
  {
    "api.java.typeutils.runtime.kryo.KryoSerializerSnapshot": ({ version, input, context }) => {
      expectVersion(version, 2);
      const { javaClass } = context.overrides;
      const classes = new KryoClasses(context.flinkMajor === 1 ? 2 : 5, readRegistrations(input), javaClass);
      if (isThrowable(classes.registrations.declaredClass)) return throwableCodec(classes);
      return kryoCodec(classes, javaClass !== undefined);
    },
  },
];
