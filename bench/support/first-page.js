// node first-page.js PATH OPERATOR TABLE LIMIT prints a table's first rows, as the grid asks for them.
import { formatJson, openSnapshot } from "../../dist/index.js";

const [path, operator, name, limit] = process.argv.slice(2);
const table = await (await openSnapshot(path)).table(operator, name);
for (const row of (await table.page({ limit: Number(limit) })).rows) console.log(formatJson(row.cells));
