export { fieldsOf as tableFields, type Field } from "./fields";
export type { Condition, Filter, Profile, Sort, ViewRequest, ViewRow } from "./model";
export { openTableView, type TableView } from "./table-view";
