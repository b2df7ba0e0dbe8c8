// Copies the protos into the package, and generates their types.
import { execSync } from "node:child_process";
import { cpSync, readdirSync, rmSync } from "node:fs";

for (const folder of ["dist", "src/generated"]) {
  rmSync(folder, { recursive: true, force: true });
}

cpSync("../../protos/bpc", "dist/protos/bpc", { recursive: true });
const files = readdirSync("dist/protos/bpc/v1").map((name) => `bpc/v1/${name}`);
const options = "--keepCase --longs=String --enums=String --defaults --importFileExtension=.js";
execSync(`proto-loader-gen-types ${options} --grpcLib=@grpc/grpc-js -I dist/protos -O src/generated ${files.join(" ")}`);
