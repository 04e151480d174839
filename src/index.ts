export { KeelsonError } from "./errors.js";
