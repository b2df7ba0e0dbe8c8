import { BpcError } from "./connection.js";
import type { Table, Table__Output } from "./generated/bpc/v1/Table.js";

/** A table by columns. NaN or null marks a missing value. */
export type Columns = Record<string, ArrayLike<number | null>>;

// Keeps a message well below gRPC's 4 MiB.
const messageCells = 200_000;

/** At least one message, each with whole rows. */
export function* toMessages(table: Columns, cellsPerRow = 0): Generator<Table> {
  const columns = Object.keys(table);
  const rows = table[columns[0]]?.length ?? 0;
  const misfit = columns.find((name) => table[name].length !== rows);
  if (misfit !== undefined) {
    throw new BpcError("INVALID_ARGUMENT", `${misfit} has ${table[misfit].length} rows, but ${columns[0]} has ${rows}`);
  }
  const step = Math.max(1, Math.floor(messageCells / Math.max(1, columns.length, cellsPerRow)));
  for (let first = 0; first === 0 || first < rows; first += step) {
    const values: number[] = [];
    const missing: number[] = [];
    for (let row = first; row < Math.min(rows, first + step); row++) {
      for (const name of columns) {
        const value = table[name][row] ?? NaN;
        if (typeof value !== "number") {
          throw new BpcError("INVALID_ARGUMENT", `${name}, row ${row + 1}: '${String(value)}' is not a number`);
        }
        if (!Number.isFinite(value)) {
          missing.push(values.length);
        }
        values.push(Number.isFinite(value) ? value : 0);
      }
    }
    yield { columns, values, missing };
  }
}

/** Appends a message's rows, with null for missing cells. */
export function appendMessage(table: Record<string, (number | null)[]>, message: Table__Output): void {
  const missing = new Set(message.missing);
  const columns = message.columns.map((name) => (Object.hasOwn(table, name) ? table[name] : (table[name] = [])));
  message.values.forEach((value, at) => columns[at % columns.length].push(missing.has(at) ? null : value));
}
