-- Renews the leases of a supervisor's live workers, then recovers what any dead worker left behind.
-- It takes no lock, so a sweeper that dies blocks nobody.
-- ARGV, as JSON: live workers' names, dead workers' names, each lane's longest silence.
-- Returns the live workers that are stuck, and {job, what happened} for the log.
local OUTAGE_S, CANCEL_S, STALE_PER_SWEEP = 2, 5, 500
local live, dead, longest_silence_s = {}, {}, cjson.decode(ARGV[3])
local stuck, events = {}, {}

ignore_memory_limit()
local swept_at = call('GET', 'fronthaul:swept_at') or now
call('SET', 'fronthaul:swept_at', now)
-- Nobody could renew a lease while the store was away, so everyone gets a fresh one.
local after_outage = now - swept_at > OUTAGE_S

for _, name in ipairs(cjson.decode(ARGV[1])) do
  live[name] = true
  call('EXPIRE', rq_worker(name), LEASE_S)
end
for _, name in ipairs(cjson.decode(ARGV[2])) do
  dead[name] = true
  call('DEL', rq_worker(name))
end

local function recover(task)
  local job = read_job((split_task(task)))
  if not is_pending(job) then return drop_task(task) end
  if (tonumber(call('HGET', rq_job(task), 'attempts')) or 0) < MOST_ATTEMPTS then
    requeue(job, task)
    count('retries:' .. job.lane, 1)
    table.insert(events, {job.id, 'job requeued: its worker died'})
  else
    drop_task(task)
    fail(job, 'worker_died', 'The worker died or hung each of the ' .. MOST_ATTEMPTS ..
      ' times that it ran this job. The problem may need more memory than a worker has.')
    table.insert(events, {job.id, 'job failed: it keeps killing its worker'})
  end
end

local function sweep_started(lane)
  local leases = call('ZRANGE', rq_started(lane), 0, -1, 'WITHSCORES')
  for i = 1, #leases, 2 do
    local task, worker = split_execution(leases[i])
    if dead[worker] or (now - leases[i + 1] > 0 and not live[worker] and not after_outage) then
      call('ZREM', rq_started(lane), leases[i])
      recover(task)
    elseif live[worker] or after_outage then
      call('ZADD', rq_started(lane), now + LEASE_S, leases[i])
      if after_outage then call('HSET', rq_job(task), 'heard_at', now) end
      local status, heard_at = unpack(call('HMGET', rq_job(task), 'status', 'heard_at'))
      local patience_s = status == 'canceled' and CANCEL_S or longest_silence_s[lane]
      if now - (heard_at or now) > patience_s then table.insert(stuck, worker) end
    end
  end
end

-- A worker's turn follows its pop in the same trip, so a task lingers here only if that trip was cut short.
local function sweep_popped(lane)
  for _ = 1, call('LLEN', rq_popped(lane)) do call('LPUSH', rq_queue(lane), call('LPOP', rq_popped(lane))) end
end

for _, lane in ipairs(LANES) do
  call('SADD', RQ .. ':queues', rq_queue(lane))
  -- Held for good: RQ's own cleanup, which even `rq info` runs, would strand the job of an expired lease.
  call('SETNX', RQ .. ':clean_started_registry:' .. queue_name(lane), 1)
  sweep_started(lane)
  sweep_popped(lane)
  for _, key in ipairs(call('SMEMBERS', rq_workers(lane))) do
    if call('EXISTS', key) == 0 then
      call('SREM', rq_workers(lane), key)
      call('SREM', RQ .. ':workers', key)
    end
  end
end

for _, id in ipairs(call('ZRANGE', DEADLINES, '-inf', now, 'BYSCORE', 'LIMIT', 0, STALE_PER_SWEEP)) do
  local job = read_job(id)
  call('ZREM', DEADLINES, id)
  if is_pending(job) then
    fail_stale(job)
    table.insert(events, {id, 'job failed: it went stale in the queue'})
  end
end
return {stuck, events}
