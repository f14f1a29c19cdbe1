-- Starts a task that the worker popped. Returns nothing if it must not run. Safe to repeat.
local lane, task, worker = ARGV[1], ARGV[2], ARGV[3]
local id, index = split_task(task)
local execution = task .. ':' .. worker
local job = read_job(id)

if not call('ZSCORE', rq_started(lane), execution) then
  -- Whoever takes it off the intermediate list owns it, also if the sweep put it back meanwhile.
  if call('LREM', rq_popped(lane), 1, task) == 0 then return nil end
  if not is_pending(job) then return drop_task(task) end
  if job.status == 'queued' then
    if job.deadline and now > tonumber(job.deadline) then return fail_stale(job) end
    if not job.started_at then observe('wait', lane, now - job.created_at) end
    set_status(job, 'running')
    call('HSET', job.key, 'started_at', now)
  end
  local attempt = call('HINCRBY', rq_job(task), 'attempts', 1)
  call('HSET', job.key, 'attempts', math.max(attempt, tonumber(job.attempts)))
  call('HSET', rq_job(task), 'status', 'started', 'worker_name', worker, 'heard_at', now)
  call('HDEL', rq_job(task), 'popped_at')
  call('ZADD', rq_started(lane), now + LEASE_S, execution)
elseif not is_pending(job) then
  call('ZREM', rq_started(lane), execution)
  return drop_task(task)
end

local input = call('HGET', data_key(id), 'in:' .. index) or call('HGET', data_key(id), 'in') or ''
return {job.format, job.kind, job.arrays, job.parts, job.output_bytes, input}
