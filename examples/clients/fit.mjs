import { readFileSync } from "node:fs";
import { Client } from "bpc-client";

const [names, ...rows] = readFileSync("examples/beam.csv", "utf8").trim().split("\n").map((line) => line.split(","));
const runs = Object.fromEntries(names.map((name, column) => [name, rows.map((row) => Number(row[column]))]));
const client = new Client(); // BPC_SERVER, BPC_TOKEN and BPC_CA_CERTIFICATE
const outputs = [{ name: "deflection_mm", data: await client.upload(runs) }];
const spec = { outputs, prior: { horseshoe: {} }, basis: { total_order: { degree: 2 } }, sampler: { seed: 7 } };
console.log("mean", (await client.fit("beam-from-node", spec)).outputs[0].mean.mean);
client.close();
