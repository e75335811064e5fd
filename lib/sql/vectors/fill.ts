import duckdb from "@duckdb/node-bindings";
import { asDataView } from "../../bytes/bytes";
import { LONGEST_INLINE, STRING_WIDTH, type VectorData } from "./slots";

/** The vector takes the whole heap as one string, and the slots are made to point into its copy. */
function placeHeap(vector: duckdb.Vector, { slots, heap }: VectorData): void {
  duckdb.vector_assign_string_element_len(vector, 0, heap);
  const first = Buffer.from(duckdb.vector_get_data(vector, STRING_WIDTH));
  const [low, high] = [first.readUInt32LE(8), first.readUInt32LE(12)];
  const data = asDataView(slots);
  for (let at = 0; at < slots.length; at += STRING_WIDTH) {
    if (data.getUint32(at, true) <= LONGEST_INLINE) continue;
    const address = low + data.getUint32(at + 8, true);
    data.setUint32(at + 8, address, true);
    data.setUint32(at + 12, address > 0xffffffff ? high + 1 : high, true);
  }
}

/** Copies `data` into a vector of its type. It cannot be used a second time. */
export function fillVector(vector: duckdb.Vector, data: VectorData): void {
  const { isList, slots, mask, heap, children } = data;
  if (isList) {
    duckdb.list_vector_reserve(vector, children[0].count);
    duckdb.list_vector_set_size(vector, children[0].count);
    fillVector(duckdb.list_vector_get_child(vector), children[0]);
  } else children.forEach((field, index) => fillVector(duckdb.struct_vector_get_child(vector, index), field));
  if (heap.length > 0) placeHeap(vector, data);
  if (slots.length > 0)
    duckdb.copy_data_to_vector(vector, 0, slots.buffer as ArrayBuffer, slots.byteOffset, slots.length);
  if (mask.length === 0) return;
  duckdb.vector_ensure_validity_writable(vector);
  duckdb.copy_data_to_vector_validity(vector, 0, mask.buffer as ArrayBuffer, mask.byteOffset, mask.length);
}
