-- Queues again each task of a pending job that is in no queue and with no worker, as after `rq empty`.
-- Returns the jobs that it mended. It reads every pending job, so it runs only if ARGV[1] is 1, or if a
-- lane has fewer tasks than jobs.
local function lacks_tasks(lane)
  local queued, running = unpack(call('HMGET', TOTALS, 'queued:' .. lane, 'running:' .. lane))
  local tasks = call('LLEN', rq_queue(lane)) + call('LLEN', rq_popped(lane)) + call('ZCARD', rq_started(lane))
  return tasks < (queued or 0) + (running or 0)
end

local due = ARGV[1] == '1'
for _, lane in ipairs(LANES) do due = due or lacks_tasks(lane) end
if not due then return {} end

local placed = {}
for _, lane in ipairs(LANES) do
  for _, key in ipairs({rq_queue(lane), rq_popped(lane)}) do
    for _, task in ipairs(call('LRANGE', key, 0, -1)) do placed[task] = true end
  end
  for _, execution in ipairs(call('ZRANGE', rq_started(lane), 0, -1)) do
    placed[(split_execution(execution))] = true
  end
end

local mended = {}
local function restore(id)
  for _, task in ipairs(call('SMEMBERS', tasks_key(id))) do
    local job = not placed[task] and read_job(id)
    if is_pending(job) then
      ignore_memory_limit()
      describe_task(job, task)
      requeue(job, task)
      placed[task] = true
      if mended[#mended] ~= id then table.insert(mended, id) end
    end
  end
end

-- Each goes to the front of its queue, so the oldest must go last.
for _, status in ipairs({'queued', 'running'}) do
  for _, name in ipairs(call('HKEYS', TOTALS)) do
    local owner = string.match(name, '^sequence:(.+)$')
    local ids = owner and call('ZRANGE', list_keys({owner = owner}, status)[1], 0, -1) or {}
    for i = #ids, 1, -1 do restore(ids[i]) end
  end
end
return mended
