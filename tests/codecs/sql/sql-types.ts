import type { Codec } from "@/lib/codecs/codec";
import { BARE_TYPE, type LogicalType } from "@/lib/codecs/sql/logical-type";
import { serializerOf } from "@/lib/codecs/sql/serializers";

export function type(root: string, size = 0, scale = 0): LogicalType {
  return { ...BARE_TYPE, nullable: true, root, size, scale };
}

export function nested(root: string, ...children: LogicalType[]): LogicalType {
  return { ...type(root), children: children.map((child, index) => ({ name: `f${index}`, type: child })) };
}

export const STRING = type("VARCHAR", 2 ** 31 - 1);
export const INT = type("INTEGER");
export const WIDE_DECIMAL = type("DECIMAL", 38, 2);
export const FINE_TIMESTAMP = type("TIMESTAMP_WITHOUT_TIME_ZONE", 9);

export const notNull = (nullable: LogicalType) => ({ ...nullable, nullable: false });
export const raw = (inner: Codec) => ({ ...type("RAW"), raw: inner });

export const codecOf = (whole: LogicalType, isKey = false) => serializerOf(whole, isKey) as Codec;
export const rowOf = (...fields: LogicalType[]) => codecOf(nested("ROW", ...fields));
export const keyOf = (...fields: LogicalType[]) => codecOf(nested("ROW", ...fields), true);
