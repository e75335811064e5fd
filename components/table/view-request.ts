import { TESTS, type Condition, type Filter, type Sort, type ViewRequest } from "@/lib/sql/view/model";
import { formatJson, parseJson } from "@/lib/values/json";
import { isObject, type Value } from "@/lib/values/value";
import type { View } from "../state/view";

// In the URL, `filter` is SQL or the JSON of the builder's conditions, and `sort` is a field, then `asc` or `desc`.

function conditionOf(item: Value): Condition {
  const { field, test, value } = isObject(item) ? item : ({} as Record<string, undefined>);
  const known = TESTS.find((name) => name === test);
  if (typeof field !== "string" || !known || typeof value === "object") throw new Error("This is not a condition.");
  return { field, test: known, ...(value !== undefined && { value: String(value) }) };
}

function parseFilter(text = ""): Filter | undefined {
  if (text.trim() === "") return undefined;
  try {
    const conditions = (parseJson(text) as Value[]).map(conditionOf);
    return conditions.length > 0 ? conditions : undefined;
  } catch {
    return text;
  }
}

function parseSort(text = ""): Sort | undefined {
  const [, field, direction] = /^(.*?)(?: (asc|desc))?$/s.exec(text) ?? [];
  return text === "" ? undefined : { field, descending: direction === "desc" };
}

export function parseViewRequest({ filter, sort }: View): ViewRequest {
  return { filter: parseFilter(filter), sort: parseSort(sort) };
}

export function formatViewRequest({ filter = "", sort }: ViewRequest): View {
  return {
    filter: filter.length === 0 ? undefined : typeof filter === "string" ? filter : formatJson(filter),
    sort: sort && `${sort.field} ${sort.descending ? "desc" : "asc"}`,
  };
}
