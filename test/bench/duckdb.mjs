// @ts-check
// Loads a CSV of periods into DuckDB. For each line of input, a number of threads, runs A1 and prints its totals.
import { createRequire } from "node:module";
import { createInterface } from "node:readline";

const { DuckDBInstance } = createRequire(new URL("../../build/duckdb/", import.meta.url))("@duckdb/node-api");
const instance = await DuckDBInstance.create(":memory:", { autoinstall_known_extensions: "false" });
const db = await instance.connect();
await db.run(
  `CREATE TABLE periods AS FROM read_csv($1, header = false, columns = {v: 'int', started: 'timestamptz', ended: 'timestamptz'})`,
  [process.argv[2]],
);

for await (const threads of createInterface({ input: process.stdin })) {
  await db.run(`SET threads = ${Number(threads)}`);
  const result = await db.runAndReadAll(`
    SELECT count(*), sum(members), sum(total)
    FROM (SELECT t, lead(t) OVER so_far AS until, sum(n) OVER so_far AS members, sum(amount) OVER so_far AS total
          FROM (SELECT started, 1, v FROM periods UNION ALL SELECT ended, -1, -v FROM periods) AS change (t, n, amount)
          WINDOW so_far AS (ORDER BY t ROWS UNBOUNDED PRECEDING))
    WHERE t < until`);
  console.log(result.getRows()[0].join(" "));
}
