// Allocates for two RUs, then again after fog dims one FSO link. Run it with: npm ci && npm start
import createClient from "openapi-fetch";
import type { components, paths } from "./fronthaul.js";

type Schemas = components["schemas"];

const key = process.env.FRONTHAUL_API_KEY;
const service = createClient<paths>({
  baseUrl: process.env.FRONTHAUL_URL || "http://127.0.0.1:8000",
  headers: key ? { Authorization: `Bearer ${key}` } : {},
});

async function allocate(body: Schemas["AllocateBody"]): Promise<Schemas["Result"]> {
  const { data: job, error } = await service.POST("/allocate", { params: { query: { wait: 30 } }, body });
  if (error) throw new Error(error.detail);
  // A job that failed, or is still pending, has no result.
  if (!job.result) throw new Error(job.error?.message ?? `Job ${job.id} is ${job.status}.`);
  return job.result;
}

const network = {
  // [RU][RU antenna][user]
  H: { re: [[[1.1e-5, -4e-6]], [[5e-6, 1.8e-5]]], im: [[[2e-6, 9e-6]], [[-1.6e-5, 6e-6]]] },
  rf_capacity_bps: [2e8, 2e8],
};
const clear = await allocate({ ...network, fso_capacity_bps: [1e9, 1e9] });
const fog = await allocate({ ...network, fso_capacity_bps: [2e6, 1e9], warm_start: { alpha: clear.alpha, D: clear.D } });

for (const { sum_rate_bps, alpha } of [clear, fog]) {
  console.log(`${(sum_rate_bps / 1e6).toFixed(2)} Mbit/s; the users have ${alpha[0].toFixed(3)} of the RF time`);
}
