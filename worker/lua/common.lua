-- Shared by every script. layout.py defines the names in capitals.
--
-- fronthaul:job:{id}                      hash: the job, with its result or error once it has ended
-- fronthaul:data:{id}                     hash: `in`, `in:{task}` and `out:{task}`, until the job ends
-- fronthaul:tasks:{id}                    set: its RQ jobs that are queued or running, named {id}-{task}
-- fronthaul:list:{owner}:{status}:{label} sorted set by `sequence`; an empty status or label means any
-- fronthaul:retry:{owner}:{digest}        string: the job of an idempotency key
-- fronthaul:deadlines, fronthaul:kept     sorted sets: queued jobs by deadline, ended jobs by end
-- fronthaul:totals                        hash: the counts behind the limits and the metrics

local DEADLINES, KEPT = 'fronthaul:deadlines', 'fronthaul:kept'
local NO_KEY = 'fronthaul:job:none'
local MOST_SENT_BYTES = 32768 -- The store drops a subscriber that falls some megabytes behind.
local RECORD_BYTES = 2048 -- About what a job takes in the store besides its input or result.

local call = redis.call
local clock = call('TIME')
-- Text, which arithmetic accepts too: the store would format a number anew for each command.
local now = string.format('%s.%06d', clock[1], clock[2])

-- A store that is at `maxmemory` lets a script go on only if its first write is a deletion. Accepted jobs
-- must still end, so only new ones are held to the limit.
local function ignore_memory_limit() call('DEL', NO_KEY) end

local function job_key(id) return 'fronthaul:job:' .. id end
local function data_key(id) return 'fronthaul:data:' .. id end
local function tasks_key(id) return 'fronthaul:tasks:' .. id end

local function queue_name(lane) return 'fronthaul-' .. lane end
local function rq_job(task) return RQ .. ':job:' .. task end
local function rq_worker(name) return RQ .. ':worker:' .. name end
local function rq_queue(lane) return RQ .. ':queue:' .. queue_name(lane) end
local function rq_popped(lane) return rq_queue(lane) .. ':intermediate' end
local function rq_started(lane) return RQ .. ':wip:' .. queue_name(lane) end
local function rq_workers(lane) return RQ .. ':workers:' .. queue_name(lane) end

local function split_task(task)
  local id, index = string.match(task, '^(.+)-(%d+)$')
  return id or task, tonumber(index)
end

-- RQ's started registry holds `{task}:{execution}`. Our execution id is the worker's name.
local function split_execution(execution) return string.match(execution, '^([^:]*):?(.*)$') end

local FIELDS = {'format', 'kind', 'lane', 'owner', 'label', 'status', 'sequence', 'arrays', 'parts', 'bytes',
  'output_bytes', 'created_at', 'started_at', 'deadline', 'retry_key', 'attempts', 'fraction', 'done',
  'next_task', 'waiter'}

local function read_job(id)
  local values = call('HMGET', job_key(id), unpack(FIELDS))
  if not values[1] then return nil end
  local job = {id = id, key = job_key(id)}
  for i, field in ipairs(FIELDS) do job[field] = values[i] end
  return job
end

local function is_pending(job) return job and (job.status == 'queued' or job.status == 'running') end

local function count(name, change)
  if change ~= 0 then call('HINCRBY', TOTALS, name, change) end
end

local function observe(histogram, lane, seconds)
  local bucket = 1
  while HISTOGRAM_BOUNDS_S[bucket] and seconds > HISTOGRAM_BOUNDS_S[bucket] do bucket = bucket + 1 end
  count(histogram .. ':' .. lane .. ':' .. (bucket - 1), 1)
  count(histogram .. ':' .. lane .. ':microseconds', math.floor(seconds * 1e6))
end

local function list_keys(job, status)
  local any_label = 'fronthaul:list:' .. job.owner .. ':' .. status .. ':'
  return {any_label, job.label and any_label .. job.label or nil}
end

local function enlist(job, status)
  for _, key in ipairs(list_keys(job, status)) do call('ZADD', key, job.sequence, job.id) end
end

local function delist(job, status)
  for _, key in ipairs(list_keys(job, status)) do call('ZREM', key, job.id) end
end

-- Also writes the fields that follow, as name and value: each command costs a job several microseconds.
local function set_status(job, status, ...)
  if job.status then delist(job, job.status) end
  if is_pending(job) then count(job.status .. ':' .. job.lane, -1) end
  job.status = status
  call('HSET', job.key, 'status', status, ...)
  enlist(job, status)
  if is_pending(job) then count(status .. ':' .. job.lane, 1) end
  if job.deadline and status == 'queued' then
    call('ZADD', DEADLINES, job.deadline, job.id)
  elseif job.deadline then
    call('ZREM', DEADLINES, job.id)
  end
end

local function describe_task(job, task)
  call('HSET', rq_job(task), 'data', '["worker.tasks.perform",null,[],{}]', 'description', job.kind,
    'origin', queue_name(job.lane), 'status', 'queued', 'timeout', -1)
end

-- Queues only as many tasks as there are workers, so that large jobs take turns with later ones.
local function queue_tasks(job)
  local parts, first = tonumber(job.parts), tonumber(job.next_task)
  local last = tonumber(job.done) == parts and parts or parts - 1
  if parts > 0 then
    local room = math.max(2, call('SCARD', rq_workers(job.lane))) - call('SCARD', tasks_key(job.id))
    last = math.min(last, first + room - 1)
  end
  for index = first, last do
    local task = job.id .. '-' .. index
    describe_task(job, task)
    call('RPUSH', rq_queue(job.lane), task)
    call('SADD', tasks_key(job.id), task)
  end
  if last >= first then call('HSET', job.key, 'next_task', last + 1) end
end

-- Returns whether its job still counted on the task.
local function drop_task(task)
  call('DEL', rq_job(task))
  return call('SREM', tasks_key((split_task(task))), task) == 1
end

-- The only way to a final status. `outcome` is the result or the error, as JSON.
local function end_job(job, status, outcome)
  for _, task in ipairs(call('SMEMBERS', tasks_key(job.id))) do
    if call('HGET', rq_job(task), 'status') == 'started' then
      call('HSET', rq_job(task), 'status', 'canceled', 'heard_at', now)
    else
      call('LREM', rq_queue(job.lane), 1, task)
      call('LREM', rq_popped(job.lane), 1, task)
      call('DEL', rq_job(task))
    end
  end
  call('UNLINK', data_key(job.id), tasks_key(job.id))
  local bytes = RECORD_BYTES + #(outcome or '')
  local fields = outcome and {status == 'succeeded' and 'result' or 'error', outcome} or {}
  set_status(job, status, 'ended_at', now, 'bytes', bytes, unpack(fields))
  if job.fraction then call('HDEL', job.key, 'fraction', 'message') end
  call('ZADD', KEPT, now, job.id)
  count('pending_bytes:' .. job.lane, -(job.bytes + job.output_bytes))
  count('kept_bytes', bytes)
  count('ended:' .. job.kind .. ':' .. status, 1)
  if job.started_at then observe('solve', job.lane, now - job.started_at) end
  if job.waiter and status == 'succeeded' and #outcome <= MOST_SENT_BYTES then
    -- pcall: a worker's user may lack the channel, and the waiter can still read the job.
    redis.pcall('PUBLISH', job.waiter, table.concat({job.id, job.attempts, job.started_at, now, outcome}, ' '))
  end
  call('PUBLISH', ENDED_CHANNEL, job.id)
end

local function fail(job, code, message)
  end_job(job, 'failed', '{"code":"' .. code .. '","message":' .. cjson.encode(message) .. ',"errors":[]}')
end

local function fail_stale(job)
  fail(job, 'stale', string.format(
    'No worker was free within max_queue_s (%.3g s), so the snapshot was dropped. Send a fresh one.',
    job.deadline - job.created_at))
end

local function requeue(job, task)
  call('HSET', rq_job(task), 'status', 'queued')
  call('LPUSH', rq_queue(job.lane), task)
  if job.parts == '0' then
    set_status(job, 'queued')
    call('HDEL', job.key, 'fraction', 'message')
  end
end

local function set_progress(job, fraction, message)
  job.fraction = math.max(fraction, tonumber(job.fraction) or 0)
  call('HSET', job.key, 'fraction', job.fraction, 'message', message)
end

local function parts_done(job) return job.done .. ' of ' .. job.parts .. ' parts done' end
