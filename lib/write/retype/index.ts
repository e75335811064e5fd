export { shapeOf, type ShapeKind, type StateShape } from "../../backends/state-shape";
export type { DeclaredType } from "../../codecs/declared/model";
export { parseType } from "../../codecs/declared/parse";
export { printType } from "../../codecs/declared/print";
export { TypeSyntaxError } from "../../codecs/declared/tokens";
export { javaDescriptor } from "./descriptor";
