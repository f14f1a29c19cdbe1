-- Forgets ended jobs, oldest first, that are past their time or over the size allowed for all of them.
-- Returns 1 if more may be due: each call is short, so that quick jobs get their turn.
local retention_s, most_bytes = tonumber(ARGV[1]), tonumber(ARGV[2])
local PER_CALL = 100
local TIME_TO_READ_S = 2 -- Even a full store gives a waiter the time to fetch its result.

local kept_bytes = tonumber(call('HGET', TOTALS, 'kept_bytes')) or 0
for _ = 1, PER_CALL do
  local id, ended_at = unpack(call('ZRANGE', KEPT, 0, 0, 'WITHSCORES'))
  if not id then return 0 end
  local age_s = now - ended_at
  if age_s < retention_s and (kept_bytes <= most_bytes or age_s < TIME_TO_READ_S) then return 0 end
  call('ZREM', KEPT, id)
  local job = read_job(id)
  if job then
    delist(job, '')
    delist(job, job.status)
    call('UNLINK', job.key)
    if job.retry_key then call('DEL', job.retry_key) end
    count('kept_bytes', -job.bytes)
    kept_bytes = kept_bytes - job.bytes
  end
end
return 1
