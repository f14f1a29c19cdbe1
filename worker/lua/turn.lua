-- A worker's turn at the store: it ends the task that it ran, if any, and starts the next. Safe to repeat.
-- ARGV: lane, worker, 1 if it wants a task; then the task that it ran, the verdict and the outcome.
-- Returns 1 if the outcome counted, else 0; then the next task, if there is one, with its input unless that is large.
local lane, worker, wants_task = ARGV[1], ARGV[2], ARGV[3] == '1'
local STALE_PER_TURN = 100
-- A script takes several times as long as a plain command to pass a value on, so the worker reads a large one.
local MOST_COPIED_BYTES = 262144

-- The verdict is `succeeded` or `failed`, with the output or the error, or `released`.
local function finish(task, verdict, outcome)
  if call('ZREM', rq_started(lane), task .. ':' .. worker) == 0 then return false end
  local id, index = split_task(task)
  local job = read_job(id)
  if is_pending(job) and verdict == 'released' then
    call('HINCRBY', rq_job(task), 'attempts', -1) -- An orderly stop is not the job's fault.
    requeue(job, task)
    return true
  end

  if not drop_task(task) or not is_pending(job) then return false end
  if verdict == 'failed' or index == tonumber(job.parts) then
    end_job(job, verdict, outcome)
    return true
  end
  call('HSET', data_key(id), 'out:' .. index, outcome)
  call('HINCRBY', job.key, 'output_bytes', #outcome)
  count('pending_bytes:' .. lane, #outcome)
  job.done = call('HINCRBY', job.key, 'done', 1)
  set_progress(job, job.done / job.parts, parts_done(job))
  queue_tasks(job)
  return true
end

-- The task's job, unless the task must not run: its job has ended, or other tools put it in the queue.
local function job_of(task)
  local id = split_task(task)
  local job = read_job(id)
  if is_pending(job) and call('SISMEMBER', tasks_key(id), task) == 1 then return job end
  drop_task(task)
end

-- The worker holds a task here if our reply was lost, or if a failover undid its last turn.
local function held_task()
  for _, execution in ipairs(call('ZRANGE', rq_started(lane), 0, -1)) do
    local task, holder = split_execution(execution)
    if holder == worker then
      local job = job_of(task)
      if job then return task, job end
      call('ZREM', rq_started(lane), execution)
    end
  end
end

local function start(task, job)
  local attempts = math.max(call('HINCRBY', rq_job(task), 'attempts', 1), tonumber(job.attempts))
  if job.status == 'queued' then
    if not job.started_at then observe('wait', lane, now - job.created_at) end
    set_status(job, 'running', 'started_at', now, 'attempts', attempts)
  else
    call('HSET', job.key, 'attempts', attempts)
  end
  call('HSET', rq_job(task), 'status', 'started', 'worker_name', worker, 'heard_at', now)
  call('ZADD', rq_started(lane), now + LEASE_S, task .. ':' .. worker)
end

-- An idle worker waits in BLMOVE, which moves a task to the list of popped ones.
local function next_task()
  for _ = 1, STALE_PER_TURN do
    local task = call('LPOP', rq_popped(lane)) or call('LPOP', rq_queue(lane))
    if not task then return end
    local job = job_of(task)
    if job and job.status == 'queued' and job.deadline and now - job.deadline > 0 then
      fail_stale(job)
    elseif job then
      start(task, job)
      return task, job
    end
  end
end

ignore_memory_limit()
local counted = ARGV[4] and finish(ARGV[4], ARGV[5], ARGV[6]) and 1 or 0
if not wants_task then return {counted} end
local task, job = held_task()
if not task then task, job = next_task() end
if not task then return {counted} end

local id, index = split_task(task)
local input = false
if tonumber(job.bytes) <= MOST_COPIED_BYTES then
  input = call('HGET', data_key(id), 'in:' .. index) or call('HGET', data_key(id), 'in') or ''
end
return {counted, task, job.format, job.kind, job.arrays, job.parts, job.output_bytes, input}
